using OrleansGrid.Charging.Caps;
using OrleansGrid.Charging.Changes;
using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Charging.Schedule;

/// <summary>A site's stays and supply, with the auction run over them a gate at a time.</summary>
internal sealed class SiteSchedule
{
    private readonly PendingChanges _changes;
    private readonly GateLog _gates;
    private readonly List<Booking> _unbilled = [];
    private LoadLog? _loadLog;

    public SiteSchedule(MarketRules rules, StoredSchedule stored, PendingChanges changes)
    {
        (Rules, Slots, _changes) = (rules, rules.Slots, changes);
        Supply = stored.Supply.ToSupply(rules);
        _loadLog = stored.Supply.MeteredLoads is [.., var lastLog] ? lastLog : null;
        Planning = rules.HasPlan ? new SitePlanning(rules, Supply, stored.Arrivals, changes) : null;
        _gates = new GateLog(rules, Bookings, changes);
        foreach (StayRecord record in stored.Stays)
        {
            var booking = new Booking(record, record.ToStay(rules));
            if (stored.Checkpoints.TryGetValue(booking.Key, out Checkpoint? checkpoint))
            {
                booking.Stay.Restore(checkpoint.History);
                booking.PriceSoFar = checkpoint.Price;
            }

            Bookings.Put(booking);
        }

        foreach ((Gate gate, long nextSlot) in stored.Gates.Zip(stored.Gates.Skip(1).Select(next => next.Slot).Append(NextSlot)))
        {
            _gates.Restore(gate, nextSlot);
            EndStays(gate.Slot);
        }
    }

    public MarketRules Rules { get; }

    public SlotGrid Slots { get; }

    public Supply Supply { get; }

    /// <summary>Null in a market with no plan.</summary>
    public SitePlanning? Planning { get; }

    public Bookings Bookings { get; } = new();

    /// <summary>Gives the limits with the forecasts of their meters, if the site has any.</summary>
    public Func<LimitTree?> ExpectedLimits { get; set; } = () => null;

    /// <summary>Rises with every change that could alter a quote.</summary>
    public long Version { get; private set; }

    public long NextSlot => _changes.Head.NextSlot;

    public long PresentSlot => NextSlot - 1;

    /// <summary>The stays that have ended and whose bills are not known to be in the ledger, in the order in which they ended.</summary>
    public IReadOnlyList<Booking> Unbilled => _unbilled;

    public IEnumerable<Booking> UnendedOrUnbilled => Bookings.Unended.Concat(_unbilled);

    /// <summary>Whether anything is stored that a checkpoint could make needless.</summary>
    public bool HasStoredGates => !_gates.IsEmpty;

    /// <summary>The minute of the present slot's last late cap. Nothing is dated before it, or the cap would have shed other cars.</summary>
    public int LastCapMinute => Supply.OpenSqueezes(PresentSlot) is [.., var last] ? last.Minute : 0;

    /// <summary>The first slot whose grants are not decided.</summary>
    public long OpenSlot => Math.Max(NextSlot, _changes.Head.SteadyUntil);

    public bool HasBegun(Booking booking) => booking.Stay.FirstSlot < NextSlot || booking.Record.HeadStart is not null;

    public bool IsGateDue(DateTimeOffset now) => Slots.Containing(now) >= NextSlot;

    /// <summary>The slot of the next gate that has work to do, if any has.</summary>
    public long? NextBusySlot()
    {
        long BilledIn(Stay stay) => Rules.StartOfRound(stay.EndSlot + Rules.SlotsInRound - 1);
        return Bookings.Unended.Min(booking =>
            (long?)Math.Max(OpenSlot, IsWaiting(booking.Stay, NextSlot, long.MaxValue) ? booking.Stay.FirstSlot : BilledIn(booking.Stay))
        );
    }

    /// <summary>Those with a grant in the present slot, in order of priority.</summary>
    public Booking[] Granted() =>
        [.. Bookings.Unended.Where(booking => booking.Stay.AmpsIn(PresentSlot) > 0).OrderBy(booking => booking.Stay, Stay.ByPriority)];

    /// <summary>Those that have not left and are there in the present slot, in order of priority.</summary>
    public Booking[] Present() =>
        [
            .. Bookings
                .Unended.Where(booking => booking.Stay.IsPresent(PresentSlot) && !booking.IsUnplugged)
                .OrderBy(booking => booking.Stay, Stay.ByPriority),
        ];

    /// <summary>Those that are on a head start.</summary>
    public IEnumerable<Booking> HeadStarted() =>
        Bookings.Unended.Where(booking => booking.Stay.FirstSlot == NextSlot && booking.AmpsIn(PresentSlot) > 0);

    /// <summary>A copy of the supply, with forecasts from the next slot on.</summary>
    public Supply SupplyAhead()
    {
        Supply copy = Supply.Copy();
        if (ExpectedLimits() is { } expected)
        {
            copy.Expect(NextSlot, expected);
        }
        else if (Supply.LastMetered.Length > 0)
        {
            copy.Measure(new MeteredLoad(NextSlot, []));
        }

        return copy;
    }

    /// <summary>Takes a part whose first gate has not run, in place of any with its key.</summary>
    public Booking Put(StayRecord record)
    {
        var booking = new Booking(record, record.ToStay(Rules));
        Bookings.Put(booking);
        ClearAgainIn(booking.Stay.FirstSlot);
        return booking;
    }

    /// <summary>The booking with its head start ended, if it is on one. The caller stores it.</summary>
    public Booking EndHeadStart(Booking booking, DateTimeOffset at) =>
        booking.Stay.FirstSlot == NextSlot && booking.Record.HeadStart is { } early && at < early.To
            ? Put(booking.Record with { HeadStart = early with { To = at > early.From ? at : early.From } })
            : booking;

    /// <summary>Has the next slot planned and cleared anew.</summary>
    public void NoteUnforeseenChange()
    {
        ClearAgainIn(NextSlot);
        Planning?.IsStale = true;
    }

    /// <summary>Records what booking, changing or unplugging did to one charging session.</summary>
    public void Record(params SiteChange[] changes)
    {
        Version++;
        _changes.Add(changes);
    }

    /// <summary>Runs the gate that is due. Returns how many gates were missed while cars waited.</summary>
    /// <param name="now">The time.</param>
    /// <param name="reserved">What the auction must leave free.</param>
    /// <param name="metered">What the meters show to be other load.</param>
    /// <param name="read">What is known of a stay's charger, if the site has any on OCPP.</param>
    public long RunGate(DateTimeOffset now, LimitAmps[] reserved, MeteredAmps[] metered, Func<Booking, Reading?>? read)
    {
        (long slot, long openSlot) = (Slots.Containing(now), OpenSlot);
        _gates.Extend(NextSlot, Math.Min(slot, openSlot));
        Booking[] begun = [.. Bookings.Unended.Where(booking => booking.Stay.FirstSlot <= slot)];
        Dictionary<string, Reading>? readings = read is null ? null : TakeReadings(begun, read);
        bool isReservedAlike = reserved.SequenceEqual(Supply.LastReserved);

        // With no car to serve, no price will ever ask what the load was.
        bool isMeteredAlike = metered.SequenceEqual(Supply.LastMetered) || !begun.Any(booking => booking.Stay.EndSlot > slot);
        if (slot < openSlot && isReservedAlike && isMeteredAlike && !(readings?.Count > 0))
        {
            _gates.Extend(slot, slot + 1);
            _changes.Head = _changes.Head with { NextSlot = slot + 1 };
            return 0;
        }

        openSlot = Math.Min(openSlot, slot);
        var changes = new List<SiteChange>();
        if (!isReservedAlike)
        {
            var reservation = new Reservation(slot, reserved);
            Supply.Reserve(reservation);
            changes.Add(new ReservationKept(reservation));
        }

        if (!isMeteredAlike)
        {
            var load = new MeteredLoad(slot, metered);
            Supply.Measure(load);
            changes.Add(_loadLog = LoadLog.After(_loadLog, load));
        }

        Outage? outage = OutageUntil(begun, openSlot, now);
        if (outage is not null)
        {
            Supply.AddOutage(outage.FirstSlot, outage.EndSlot);
            changes.Add(outage);
        }

        if (openSlot < slot && _gates.ChangesTo([], openSlot) is { Count: > 0 } lapsed)
        {
            changes.Add(_gates.Remember(new Gate(openSlot, lapsed)));
        }

        Planning?.IsStale |= outage is not null || !isReservedAlike;
        (Dictionary<string, Release[]>? releases, List<SiteChange> planned) =
            Planning?.Run(begun, openSlot, slot, begun.Length == 0 ? null : ExpectedLimits()) ?? (null!, []);
        changes.AddRange(planned);
        var gate = new Gate(slot, _gates.ChangesTo(Allocate(begun, slot), slot)) { Readings = readings, Releases = releases };
        if (EndStays(slot) || gate.Amps.Count > 0 || readings?.Count > 0 || releases?.Count > 0)
        {
            changes.Add(_gates.Remember(gate));
        }

        // With no car there is no bill to do it, while prices and caps still come.
        if (begun.Length == 0)
        {
            ForgetSupply();
        }

        Version++;
        if (changes.Count > 0)
        {
            _changes.Add([.. changes]);
        }
        else if (gate.Slot < _changes.Head.SteadyUntil - 1 && Granted().Length > 0)
        {
            // Without this, a site that is loaded again would take the grants to have lapsed.
            _changes.Add();
        }

        return outage is null ? 0 : Rules.Rounds.FirstFrom(Slots.StartOf(outage.EndSlot)) - Rules.Rounds.Containing(Slots.StartOf(outage.FirstSlot));
    }

    /// <summary>Takes these limits from the next slot on, and their caps at once. Returns what must be stored.</summary>
    public List<SiteChange> SetLimits(Limit[] limits, DateTimeOffset now)
    {
        Version++;
        NoteUnforeseenChange();

        // A minute in which nobody has had anything can still be changed, so that a new site's first car need not wait.
        bool isUnused =
            Rules.ClearsByMinute && Supply.LimitsSince <= PresentSlot && Supply.OpenSqueezes(PresentSlot) is [] && !Bookings.Unended.Any(HasBegun);
        long firstSlot = isUnused ? PresentSlot : NextSlot;
        Supply.SetLimits(firstSlot, limits);
        List<SiteChange> changes = [new LimitsVersion(firstSlot, limits)];
        LimitAmps[] lowered = LateCaps.Lowering(Supply.TreeIn(PresentSlot).Limits, limits, Slots, PresentSlot, now);
        if (lowered.Length == 0)
        {
            return changes;
        }

        foreach (Booking booking in HeadStarted().ToList())
        {
            _changes.Add(new StayKept(EndHeadStart(booking, now).Record));
        }

        return [.. changes, .. Shed(new LateCap(PresentSlot, MinuteOf(now), lowered))];
    }

    /// <summary>
    /// Clearing by slot, takes back the grants that a risen load has no room for, so that nobody is billed for them. It does so once a
    /// minute at most. Clearing by the minute, the next gate is as soon.
    /// </summary>
    public bool ShedFor(MeteredAmps[] metered, DateTimeOffset now)
    {
        bool isDue = !Rules.ClearsByMinute && !(Supply.OpenSqueezes(PresentSlot) is [.., var last] && last.Minute >= MinuteOf(now));
        if (!isDue || Granted() is not [_, ..] granted || Supply.OpenBeside(metered, PresentSlot) is not { } room)
        {
            return false;
        }

        Stay[] drawing = [.. granted.Where(booking => !booking.IsUnplugged).Select(booking => booking.Stay)];
        Array.ForEach(drawing, stay => room.Take(stay.Limit, stay.Phases, stay.AmpsIn(PresentSlot)));
        if (!Array.Exists(drawing, stay => room.Room(stay.Limit, stay.Phases) < 0))
        {
            return false;
        }

        Record([.. Shed(new LateCap(PresentSlot, MinuteOf(now), []) { Metered = metered })]);
        return true;
    }

    /// <summary>Takes the prices that are news. No gate that has run can have known them, whatever the clock says.</summary>
    public void LearnPrices(IEnumerable<TariffPeriod> given, DateTimeOffset now)
    {
        DateTimeOffset gate = Slots.StartOf(PresentSlot);
        TariffPeriod[] news = PriceNews.In(given, Supply.Prices.Tariff, Rules, now > gate ? now : gate);
        if (news.Length > 0)
        {
            Version++;
            Supply.Prices.Tariff = new Tariff(Supply.Prices.Tariff.Periods.Concat(news), Rules.Rounds);
            ClearAgainIn(Slots.FirstFrom(news.Min(period => period.KnownAt!.Value)));
            foreach (PricesKept row in PriceNews.Rows(news))
            {
                _changes.Add(row);
            }
        }
    }

    /// <summary>Notes that the stays which ended up to this slot's gate are billed, and forgets what no price can need any more.</summary>
    public void Billed(long throughSlot, IEnumerable<CheckpointKept> checkpoints)
    {
        _unbilled.RemoveAll(booking => booking.EndedIn <= throughSlot);
        _changes.Head = _changes.Head with { PostedSlot = throughSlot };
        foreach (CheckpointKept kept in checkpoints)
        {
            Bookings.Find(kept.Key)!.PriceSoFar = kept.Checkpoint.Price;
            _changes.Add(kept);
        }

        Forget();
        _changes.AddHeadIfMoved();
    }

    private static bool IsWaiting(Stay stay, long firstSlot, long endSlot) =>
        stay.MissingWattMinutes > 0 && Math.Max(stay.FirstSlot, firstSlot) < Math.Min(stay.EndSlot, endSlot);

    /// <summary>Stays that end are read first, since the next car on their charger counts on from there.</summary>
    private static Dictionary<string, Reading> TakeReadings(Booking[] begun, Func<Booking, Reading?> read)
    {
        var readings = new Dictionary<string, Reading>();
        foreach (Booking booking in begun.OrderBy(booking => booking.Stay.EndSlot))
        {
            if (read(booking) is { } reading)
            {
                readings[booking.Key] = reading;
                booking.Take(reading);
            }
        }

        return readings;
    }

    private int MinuteOf(DateTimeOffset now) =>
        (int)Math.Clamp((now - Slots.StartOf(PresentSlot)).Ticks / TimeSpan.TicksPerMinute, LastCapMinute, Slots.Minutes - 1);

    /// <summary>Returns what must be stored.</summary>
    private List<SiteChange> Shed(LateCap late)
    {
        Supply.AddLateCap(late);
        Squeeze[] squeezes = Supply.OpenSqueezes(PresentSlot);
        List<SiteChange> changes = [new LateCapKept(late, squeezes.Length)];
        if (Granted() is { Length: > 0 } granted)
        {
            Allocation.Shed(granted.Select(booking => booking.Stay), PresentSlot, squeezes[^1]);
            changes.Add(_gates.WithTrims());
        }

        return [.. changes, .. OweWhatWasShed()];
    }

    /// <summary>A part that begins at the next gate asks for what the part before it leaves, and that has grown if it was just lowered.</summary>
    private List<SiteChange> OweWhatWasShed()
    {
        var changes = new List<SiteChange>();
        IEnumerable<StayRecord> toBegin = Bookings.Unended.Where(part => part.Stay.FirstSlot >= NextSlot).Select(part => part.Record);
        foreach (StayRecord next in toBegin.Where(part => !part.IsFirstPart).OrderBy(part => part.Part).ToList())
        {
            if (Bookings.Find((next with { Part = next.Part - 1 }).Key) is { EndedIn: null } before)
            {
                long delivered = before.Record.DeductedWattMinutes + before.Stay.GrantedWattMinutes;
                if (delivered < next.DeductedWattMinutes)
                {
                    changes.Add(new StayKept(Put(next with { DeductedWattMinutes = delivered }).Record));
                }
            }
        }

        return changes;
    }

    private void ClearAgainIn(long slot) => _changes.Head = _changes.Head with { SteadyUntil = Math.Min(_changes.Head.SteadyUntil, slot) };

    private Outage? OutageUntil(Booking[] begun, long openSlot, DateTimeOffset now)
    {
        long slot = Slots.Containing(now);
        bool isInTime = Rules.ClearsByMinute || now - Slots.StartOf(slot) <= SlotTimes.GraceOf(Rules);
        var missed = new Outage(openSlot, isInTime ? slot : slot + 1);
        return begun.Any(booking => IsWaiting(booking.Stay, missed.FirstSlot, missed.EndSlot)) ? missed : null;
    }

    /// <summary>Grants a slot, and notes for how long the grants can go on.</summary>
    private Dictionary<string, int> Allocate(Booking[] begun, long slot)
    {
        long steadyUntil = Allocation.Run(begun.Select(booking => booking.Stay), Supply, slot, slot + 1);
        IEnumerable<long> otherChanges = Bookings
            .Unended.Select(booking => booking.Stay.FirstSlot)
            .Where(firstSlot => firstSlot > slot)
            .Append(Planning?.NextChange(begun, slot) ?? long.MaxValue)
            .Append(Rules.StartOfRound(slot) + Rules.SlotsInRound);
        _changes.Head = _changes.Head with
        {
            NextSlot = slot + 1,
            SteadyUntil = Rules.ClearsByMinute ? Math.Min(steadyUntil, otherChanges.Min()) : 0,
        };
        return begun.Where(booking => booking.Stay.AmpsIn(slot) > 0).ToDictionary(booking => booking.Key, booking => booking.Stay.AmpsIn(slot));
    }

    /// <summary>A stay is billed in the first round that begins after its last slot.</summary>
    private bool EndStays(long slot)
    {
        long startOfRound = Rules.StartOfRound(slot);
        Booking[] over = [.. Bookings.Unended.Where(booking => booking.Stay.EndSlot <= startOfRound)];
        foreach (Booking booking in over)
        {
            booking.EndedIn = startOfRound;
        }

        if (startOfRound > _changes.Head.PostedSlot)
        {
            _unbilled.AddRange(over);
        }

        return over.Length > 0;
    }

    private long FirstSlotToPrice() => UnendedOrUnbilled.Select(booking => booking.NeedsFrom).Append(NextSlot).Min();

    private void ForgetSupply()
    {
        Supply.ForgetBefore(Math.Min(FirstSlotToPrice(), PresentSlot));
        Supply.Prices.ForgetBefore(UnendedOrUnbilled.Select(booking => booking.Stay.FirstSlot).Append(NextSlot).Min() - 1, Rules);
    }

    private void Forget()
    {
        ForgetSupply();
        long pricedFrom = FirstSlotToPrice();

        // Stays go first: one that came back without its gates would look as if it had not ended.
        Booking[] needless = [.. Bookings.All.Where(booking => booking.EndedIn <= _changes.Head.PostedSlot && booking.Stay.EndSlot <= pricedFrom)];
        foreach (Booking done in needless)
        {
            Bookings.Remove(done);
            _changes.Add(new StayDropped(done.Key, HadCheckpoint: done.PriceSoFar is not null));
        }

        _gates.DropBefore(Bookings.All.Select(booking => booking.NeedsFrom).Append(Rules.StartOfRound(PresentSlot) + Rules.SlotsInRound).Min());
    }
}
