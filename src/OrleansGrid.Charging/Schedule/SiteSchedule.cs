using OrleansGrid.Charging.Caps;
using OrleansGrid.Charging.Changes;

namespace OrleansGrid.Charging.Schedule;

/// <summary>A site's stays and supply, with the auction run over them a gate at a time.</summary>
internal sealed class SiteSchedule
{
    private readonly PendingChanges _changes;
    private readonly Queue<long> _storedGates = new();
    private readonly List<Booking> _unbilled = [];
    private Gate? _lastGate;

    public SiteSchedule(MarketRules rules, StoredSchedule stored, PendingChanges changes)
    {
        (Rules, Slots, _changes) = (rules, new SlotGrid(rules.SlotMinutes), changes);
        Supply = stored.Supply.ToSupply(Slots);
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

        foreach (Gate gate in stored.Gates)
        {
            Restore(gate);
        }
    }

    public MarketRules Rules { get; }

    public SlotGrid Slots { get; }

    public Supply Supply { get; }

    public Bookings Bookings { get; } = new();

    /// <summary>Rises with every change that could alter a quote.</summary>
    public long Version { get; private set; }

    public long NextSlot => _changes.Head.NextSlot;

    public long PresentSlot => NextSlot - 1;

    /// <summary>The stays that have ended and whose bills are not known to be in the ledger, in the order in which they ended.</summary>
    public IReadOnlyList<Booking> Unbilled => _unbilled;

    public IEnumerable<Booking> UnendedOrUnbilled => Bookings.Unended.Concat(_unbilled);

    /// <summary>Whether anything is stored that a checkpoint could make needless.</summary>
    public bool HasStoredGates => _storedGates.Count > 0;

    /// <summary>The minute of the present slot's last late cap. Nothing is dated before it, or the cap would have shed other cars.</summary>
    public int LastCapMinute => Supply.OpenSqueezes(PresentSlot) is [.., var last] ? last.Minute : 0;

    public bool HasBegun(Booking booking) => booking.Stay.FirstSlot < NextSlot;

    public bool IsGateDue(DateTimeOffset now) => Slots.Containing(now) >= NextSlot;

    /// <summary>The slot of the next gate that has work to do, if any has.</summary>
    public long? NextBusySlot() =>
        Bookings.Unended.Min(booking =>
            (long?)Math.Max(NextSlot, booking.Stay.MissingWattMinutes > 0 ? booking.Stay.FirstSlot : booking.Stay.EndSlot)
        );

    /// <summary>Those with a grant in the present slot, in order of priority.</summary>
    public Booking[] Granted() =>
        [.. Bookings.Unended.Where(booking => booking.Stay.AmpsIn(PresentSlot) > 0).OrderBy(booking => booking.Stay, Stay.ByPriority)];

    /// <summary>Records what booking, changing or unplugging did to one charging session.</summary>
    public void Record(params SiteChange[] changes)
    {
        Version++;
        _changes.Add(changes);
    }

    /// <summary>Runs the gate that is due. Returns how many gates were missed while cars waited.</summary>
    /// <param name="now">The time.</param>
    /// <param name="reserved">What the auction must leave free.</param>
    /// <param name="read">What is known of a stay's charger, if the site has any on OCPP.</param>
    public long RunGate(DateTimeOffset now, LimitAmps[] reserved, Func<Booking, Reading?>? read)
    {
        long slot = Slots.Containing(now);
        var changes = new List<SiteChange>();
        Dictionary<string, Reading>? readings = read is null ? null : TakeReadings(read, slot);
        if (!reserved.SequenceEqual(Supply.LastReserved))
        {
            var reservation = new Reservation(slot, reserved);
            Supply.Reserve(reservation);
            changes.Add(new ReservationKept(reservation));
        }

        Outage? outage = OutageUntil(now);
        if (outage is not null)
        {
            Supply.AddOutage(outage.FirstSlot, outage.EndSlot);
            changes.Add(outage);
        }

        _changes.Head = _changes.Head with { NextSlot = slot + 1 };
        var gate = new Gate(slot, Allocate(slot)) { Readings = readings };
        if (EndStays(slot) || gate.Amps.Count > 0 || readings?.Count > 0)
        {
            Remember(gate);
            changes.Add(gate);
        }

        Version++;
        if (changes.Count > 0)
        {
            _changes.Add([.. changes]);
        }

        return outage is null ? 0 : outage.EndSlot - outage.FirstSlot;
    }

    /// <summary>Takes these limits from the next slot on, and their caps at once. Returns what must be stored.</summary>
    public List<SiteChange> SetLimits(Limit[] limits, DateTimeOffset now)
    {
        Version++;
        Supply.SetLimits(NextSlot, limits);
        List<SiteChange> changes = [new LimitsVersion(NextSlot, limits)];
        LimitAmps[] lowered = LateCaps.Lowering(Supply.LimitsIn(PresentSlot), limits, Slots, PresentSlot, now);
        if (lowered.Length == 0)
        {
            return changes;
        }

        long minute = (now - Slots.StartOf(PresentSlot)).Ticks / TimeSpan.TicksPerMinute;
        var late = new LateCap(PresentSlot, (int)Math.Clamp(minute, LastCapMinute, Slots.Minutes - 1), lowered);
        Supply.AddLateCap(late);
        Squeeze[] squeezes = Supply.OpenSqueezes(PresentSlot);
        changes.Add(new LateCapKept(late, squeezes.Length));
        if (Granted() is { Length: > 0 } granted)
        {
            Allocation.Shed(granted.Select(booking => booking.Stay), PresentSlot, squeezes[^1]);
            changes.Add(_lastGate = _lastGate! with { Trims = PresentTrims() });
        }

        return changes;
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

    private Outage? OutageUntil(DateTimeOffset now)
    {
        long slot = Slots.Containing(now);
        bool isInTime = now - Slots.StartOf(slot) <= new SlotTimes(Slots, slot).Grace;
        var missed = new Outage(NextSlot, isInTime ? slot : slot + 1);
        return Bookings.Unended.Any(booking => IsWaiting(booking.Stay, missed.FirstSlot, missed.EndSlot)) ? missed : null;
    }

    private Dictionary<string, int> Allocate(long slot)
    {
        Booking[] waiting = [.. Bookings.Unended.Where(booking => IsWaiting(booking.Stay, slot, slot + 1))];
        Allocation.Run(waiting.Select(booking => booking.Stay), Supply, slot, slot + 1);
        return waiting.Where(booking => booking.Stay.AmpsIn(slot) > 0).ToDictionary(booking => booking.Key, booking => booking.Stay.AmpsIn(slot));
    }

    /// <summary>Stays that end are read first, since the next car on their charger counts on from there.</summary>
    private Dictionary<string, Reading> TakeReadings(Func<Booking, Reading?> read, long slot)
    {
        var readings = new Dictionary<string, Reading>();
        foreach (Booking booking in Bookings.Unended.Where(booking => booking.Stay.FirstSlot <= slot).OrderBy(booking => booking.Stay.EndSlot))
        {
            if (read(booking) is { } reading)
            {
                readings[booking.Key] = reading;
                booking.Take(reading);
            }
        }

        return readings;
    }

    private Dictionary<string, Trim[]> PresentTrims() =>
        Bookings
            .Unended.Select(booking => KeyValuePair.Create(booking.Key, booking.Stay.Trims.Where(trim => trim.Slot == PresentSlot).ToArray()))
            .Where(trimmed => trimmed.Value.Length > 0)
            .ToDictionary();

    private bool EndStays(long slot)
    {
        Booking[] over = [.. Bookings.Unended.Where(booking => booking.Stay.EndSlot <= slot)];
        foreach (Booking booking in over)
        {
            booking.EndedIn = slot;
        }

        if (slot > _changes.Head.PostedSlot)
        {
            _unbilled.AddRange(over);
        }

        return over.Length > 0;
    }

    private void Remember(Gate gate)
    {
        _storedGates.Enqueue(gate.Slot);
        _lastGate = gate;
    }

    private void Restore(Gate gate)
    {
        foreach ((string key, Reading reading) in gate.Readings ?? [])
        {
            Lacking(key, gate)?.Take(reading);
        }

        foreach ((string key, int amps) in gate.Amps)
        {
            if (Lacking(key, gate)?.Stay is { } stay)
            {
                stay.Give(gate.Slot, amps);
                Array.ForEach(gate.Trims?.GetValueOrDefault(key) ?? [], stay.Lower);
            }
        }

        EndStays(gate.Slot);
        Remember(gate);
    }

    /// <summary>The booking, unless it is forgotten or has this gate from its checkpoint.</summary>
    private Booking? Lacking(string key, Gate gate) => Bookings.Find(key) is { } booking && gate.Slot >= booking.NeedsFrom ? booking : null;

    private void Forget()
    {
        long pricedFrom = UnendedOrUnbilled.Select(booking => booking.NeedsFrom).Append(NextSlot).Min();
        Supply.ForgetBefore(Math.Min(pricedFrom, PresentSlot));

        // Stays go first: one that came back without its gates would look as if it had not ended.
        Booking[] needless = [.. Bookings.All.Where(booking => booking.EndedIn <= _changes.Head.PostedSlot && booking.Stay.EndSlot <= pricedFrom)];
        foreach (Booking done in needless)
        {
            Bookings.Remove(done);
            _changes.Add(new StayDropped(done.Key, HadCheckpoint: done.PriceSoFar is not null));
        }

        long restoredFrom = Bookings.All.Select(booking => booking.NeedsFrom).Append(NextSlot).Min();
        while (_storedGates.TryPeek(out long slot) && slot < restoredFrom)
        {
            _changes.Add(new GateDropped(_storedGates.Dequeue()));
        }
    }
}
