using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Caps;
using OrleansGrid.Charging.Changes;
using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Live;
using OrleansGrid.Charging.OtherLoads;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Wiring;

namespace OrleansGrid.Charging;

/// <summary>All that is stored of a site.</summary>
internal sealed record StoredSite(SiteHead Head, SiteLayout Layout, StoredSchedule Schedule, IReadOnlyList<Connector> Connectors)
{
    public IReadOnlyList<UsualDay> UsualDays { get; init; } = [];
}

/// <summary>What a site asks of the world. The changes come first: nothing else may be acted on until they are stored.</summary>
/// <param name="Changes">To store, in this order.</param>
/// <param name="Ordered">The connectors that have a new order.</param>
/// <param name="Alarms">To raise.</param>
/// <param name="Billing">To run and post. The site hands out no other until it hears <see cref="BillsPosted"/>.</param>
/// <param name="MissedGates">The gates that it has found were missed while cars waited.</param>
internal sealed record SiteOutput(List<ChangeSet> Changes, Connector[] Ordered, Alarm[] Alarms, BillingJob? Billing, long MissedGates);

/// <summary>The current that a device may draw until the slot ends, and its present or next charging session.</summary>
internal readonly record struct DeviceGrant(long Slot, int Amps, string? Session)
{
    /// <summary>How long after the slot it may go on, so that the next grant comes with no pause.</summary>
    public TimeSpan Overlap { get; init; }

    /// <summary>Under a meter, when it ends if that is before the slot does.</summary>
    public DateTimeOffset? Until { get; init; }
}

/// <summary>
/// Everything under one root limit, as a state machine with no storage, network or clock. Events go in by <see cref="Handle"/>, and what
/// they call for comes out by <see cref="TakeOutput"/>. If that cannot be stored, the site must be dropped and made again from storage.
/// </summary>
internal sealed class Site
{
    private readonly long _roundZero;
    private readonly PendingChanges _changes;
    private readonly Connectors _connectors;
    private readonly HeadStarts _headStarts;
    private readonly Visits _visits;
    private readonly Leavers _leavers;
    private readonly List<Alarm> _alarms = [];
    private long _missedGates;
    private long _outputVersion = -1;
    private bool _hasDispatched;
    private bool _isCheckpointDue;
    private bool _isBilling;
    private bool _hasNewLoads;
    private bool _hasNewSamples;

    /// <param name="rules">Its market's.</param>
    /// <param name="roundZero">The round in which its market was made, counted from the Unix epoch. Bills count their rounds from it.</param>
    /// <param name="stored">What it stored before.</param>
    public Site(MarketRules rules, long roundZero, StoredSite stored)
    {
        (_roundZero, Layout) = (roundZero, stored.Layout);
        _changes = new PendingChanges(stored.Head);
        _connectors = new Connectors(stored.Connectors, _changes);
        Schedule = new SiteSchedule(rules, stored.Schedule, _changes);
        Sessions = new Sessions(Schedule);
        Meters = new LimitMeters(_connectors, Schedule, stored.UsualDays, _changes, _alarms);
        Schedule.ExpectedLimits = Meters.Expected;
        Control = new SiteControl(_connectors, Schedule, Meters, _alarms);
        _headStarts = new HeadStarts(Schedule, _connectors, Meters);
        _visits = new Visits(Schedule, Sessions, _connectors, _alarms);
        _leavers = new Leavers(Schedule, Sessions, _visits, _connectors);
    }

    public SiteLayout Layout { get; private set; }

    public SiteSchedule Schedule { get; }

    public Sessions Sessions { get; }

    public SiteControl Control { get; }

    public LimitMeters Meters { get; }

    /// <summary>The slot of the last gate whose bills are all in the ledger.</summary>
    public long PostedThrough => Schedule.Unbilled is [var oldest, ..] ? oldest.EndedIn!.Value - 1 : Schedule.PresentSlot;

    /// <summary>Whether an event has changed anything. Most readings of a meter do not.</summary>
    public bool HasNews => !_changes.IsEmpty || _alarms.Count > 0 || _outputVersion != Schedule.Version || _hasNewLoads;

    private bool IsBillingDue => !_isBilling && (Schedule.Unbilled.Count > 0 || _isCheckpointDue);

    /// <summary>Runs the gate if it is due, and then takes the event.</summary>
    /// <exception cref="SiteRefusedException">The event changed nothing. The gate may have.</exception>
    public void Handle(SiteEvent happened, DateTimeOffset now)
    {
        Meters.Follow(Layout, now);

        // It comes before the gate, which would otherwise use an older one.
        if (happened is LimitMeasured measured && Meters.Find(measured.Limit) is not null)
        {
            Meters.Take(measured.Limit, measured.Amps, Control.Unmetered, now);
        }

        CatchUp(now);
        switch (happened)
        {
            case LayoutChanged changed:
                Arrange(changed.Layout, changed.Change, now);
                break;
            case CapsCalled called:
                CallCaps(called.Calls, now);
                break;
            case PricesGiven given:
                Schedule.LearnPrices(given.Periods, now);
                break;
            case SessionBooked booked:
                Layout.Require(booked.Device);
                Sessions.Book(booked.Session, booked.Device, booked.Billed, booked.Asker, now);
                break;
            case SessionsImported imported:
                Import(imported, now);
                break;
            case BidChanged rebid:
                Layout.Require(rebid.Device);
                Sessions.Rebid(rebid.Device, rebid.Bid, rebid.Person, now);
                break;
            case BoostSet boost:
                Sessions.Boost(boost.Device, boost.IsOn, hasCar: _connectors.Find(boost.Device)?.Plugged == true, now);
                break;
            case SessionUnplugged unplugged:
                Unplug(unplugged, now);
                break;
            case DeviceHandedOver handed:
                _leavers.HandOver(handed.Device, handed.Former, handed.Holder, now);
                break;
            case PersonErased erased:
                Erase(erased.Erasure, now);
                break;
            case NeedsStated needs:
                Sessions.Amend(needs.Device, needs.Session, needs.Needs, now);
                break;
            case ConnectorReported reported:
                TakeReport(reported.Report, reported.Billed, now);
                break;
            case FallbackSet fallback:
                Layout.Require(fallback.Device);
                Control.SetFallback(fallback.Device, fallback.Amps, Layout, now);
                break;
            case ConnectorRetired retired:
                Control.Retire(retired.Device);
                break;
            case BillsPosted posted:
                Schedule.Billed(posted.Result.ThroughSlot, posted.Result.Checkpoints);
                (_isBilling, _isCheckpointDue) = (false, false);
                RaiseMissingPrices(posted.Result.Bills, now);
                break;
        }
    }

    /// <summary>An idle gate has an output too, with nothing in it, so that those who follow the site hear of the new slot.</summary>
    public bool HasOutput(DateTimeOffset now) => HasNews || IsBillingDue || _headStarts.IsDue(now) || Control.HasWork(now);

    public SiteOutput TakeOutput(DateTimeOffset now)
    {
        ReconsiderMeters(now);
        bool hasShed = Meters.Loads.Length > 0 && Schedule.ShedFor(Meters.Loads, now);
        if (_headStarts.Give(now) || hasShed)
        {
            Control.NoteNewGrants();
        }

        Connector[] ordered = Control.TakeOrders(now);
        BillingJob? billing = IsBillingDue ? new BillingJob(Schedule, Snapshot()) : null;
        if (billing is not null)
        {
            // What it prices takes every gate so far as run, the idle ones too.
            _changes.AddHeadIfMoved();
            _isBilling = true;
        }

        var output = new SiteOutput(_changes.Take(), ordered, [.. _alarms], billing, _missedGates);
        _alarms.Clear();
        (_missedGates, _outputVersion, _hasNewLoads) = (0, Schedule.Version, false);
        return output;
    }

    /// <summary>Has the next output store the confirmations, which otherwise wait for the next order.</summary>
    public void StoreConfirmations() => _connectors.StoreAll();

    /// <summary>Has the next output store that the rounds so far have begun, so that no later copy can bill in one, whatever its clock says.</summary>
    public void StoreIdleGates()
    {
        if (_changes.RecordedNextSlot <= Schedule.Rules.StartOfRound(Schedule.PresentSlot))
        {
            _changes.Add();
        }
    }

    /// <summary>Has the next output store something, which shows whether another copy of the site has written since.</summary>
    public void StoreHead() => _changes.Add();

    /// <summary>Whether time alone can never give it anything to do.</summary>
    public bool IsIdle(DateTimeOffset now) =>
        Layout.Meters.Length == 0 && Schedule.NextBusySlot() is null && Schedule.Unbilled.Count == 0 && Control.Held(now).Length == 0;

    /// <summary>How the site and its devices stand. It holds only until the next event.</summary>
    public LiveReader ReadLive(DateTimeOffset now) => new(Layout, Schedule, Sessions, _connectors, Control, Meters, now);

    public OrderReply ReplyTo(string device, DateTimeOffset now)
    {
        (Connector? connector, bool hasSession) = (_connectors.Find(device), _visits.HasSession(device, now));
        return new OrderReply(connector?.Order, Control.TakeSendAgain(device))
        {
            Overdraws = connector?.Watch.Overdraws == true,
            HasSession = hasSession,
            NeedsSession = !hasSession && connector is { Plugged: true, IsDismissed: false },
        };
    }

    public DeviceGrant GrantOf(string device, DateTimeOffset now)
    {
        string? session = Sessions.PresentOrNextOf(device, now)?.Id;
        int amps = 0;
        foreach (Booking part in Schedule.Bookings.Of(device))
        {
            amps += part.Record.Session.Id == session ? AmpsNow(part) : 0;
        }

        return new DeviceGrant(Schedule.PresentSlot, amps, session)
        {
            Overlap = amps > 0 ? Control.OverlapOf(device) : TimeSpan.Zero,
            Until = amps > 0 ? EndUnderMeter(device, now) : null,
        };
    }

    public UnbilledPart[] UnbilledPartsOf(string device, string session) =>
        [
            .. Schedule
                .Bookings.PartsOf(device, session)
                .Where(part => !(part.EndedIn <= _changes.Head.PostedSlot))
                .Select(part => new UnbilledPart(part.Key, AmpsNow(part), Stay.Kwh(part.Stay.GrantedWattMinutes))),
        ];

    /// <summary>With a supposed part, the site as it would be if that took the place of what its device has booked for that time.</summary>
    public SiteSnapshot Snapshot(StayRecord? supposed = null) => new(Schedule, Layout.Root, _roundZero, supposed);

    private static bool AreSame(Limit a, Limit b) =>
        a with { Caps = b.Caps, OtherLoad = b.OtherLoad } == b && a.Caps.SequenceEqual(b.Caps) && a.OtherLoad.SequenceEqual(b.OtherLoad);

    private int AmpsNow(Booking part) => part.IsUnplugged ? 0 : Control.Released(part.Device, part.AmpsIn(Schedule.PresentSlot));

    /// <summary>It moves only once in each period of renewal, since a stream is told of every change.</summary>
    private DateTimeOffset? EndUnderMeter(string device, DateTimeOffset now)
    {
        if (Layout.Wiring.GetValueOrDefault(device) is not { } limit || Meters.RenewalUnder(limit) is not { } period)
        {
            return null;
        }

        var periods = new SlotGrid((int)period.TotalMinutes);
        DateTimeOffset end = periods.StartOf(periods.Containing(now) + 1) + SlotTimes.GraceOf(Schedule.Rules);
        return end < Schedule.Slots.StartOf(Schedule.NextSlot) ? end : null;
    }

    /// <summary>It looks at every connector, so it waits until orders are to be made.</summary>
    private void ReconsiderMeters(DateTimeOffset now)
    {
        if (_hasNewSamples && Meters.Loads.Length > 0)
        {
            _hasNewSamples = false;
            Meters.Reconsider(now);
            ReviewMeters(now);
        }
    }

    private void ReviewMeters(DateTimeOffset now)
    {
        if (Meters.Review(now))
        {
            _hasNewLoads = true;
            Control.NoteNewRoom();
            _headStarts.LookAgain();
        }
    }

    private void CatchUp(DateTimeOffset now)
    {
        ReviewMeters(now);
        long version = _hasDispatched ? Schedule.Version : -1;
        if (Schedule.IsGateDue(now))
        {
            ReconsiderMeters(now);
            bool opensRound = Schedule.Rules.StartOfRound(Schedule.Slots.Containing(now)) > Schedule.PresentSlot;
            var reader = new GateReader(_connectors, Schedule, opensRound, now);
            _missedGates += Schedule.RunGate(now, reader.Reserved(), Meters.Loads, _connectors.All.Count == 0 ? null : reader.Read);
            _isCheckpointDue = opensRound ? BillingJob.DueForCheckpoint(Schedule).Length > 0 : _isCheckpointDue;
            _hasDispatched = false;
        }

        if (!_hasDispatched)
        {
            Control.StartOver(Layout, now, mustStore: Schedule.Version != version);
            _hasDispatched = true;
        }
    }

    private void Arrange(SiteLayout layout, long change, DateTimeOffset now)
    {
        if (change <= _changes.Head.LastChange)
        {
            return;
        }

        EndSessionsOutside(layout, now);
        _changes.Head = _changes.Head with { LastChange = change };
        SetLayout(Layout.FollowedBy(layout), now, new WiringKept(layout.Wiring, layout.Rewired));
    }

    /// <summary>Removing a device unplugs it. Only an idle device is rewired, but a car may have plugged in since that was checked.</summary>
    private void EndSessionsOutside(SiteLayout layout, DateTimeOffset now)
    {
        foreach (StayRecord stay in Schedule.Bookings.Unended.Select(booking => booking.Record).Where(stay => !layout.Has(stay.Device)).ToList())
        {
            Sessions.Unplug(stay.Device.Id, stay.Session.Id, now, now);
            if (layout.Wiring.ContainsKey(stay.Device.Id) && stay.EarlyEnd is null)
            {
                RaiseNoSession(stay.Device.Id, "the device was rewired as the car plugged in; plug it in again", now);
            }
        }
    }

    private void CallCaps(NamedCaps[] calls, DateTimeOffset now)
    {
        if (Array.Find(calls, call => !Layout.HasLimit(call.Limit)) is { } stray)
        {
            throw SiteRefusedException.Rewiring("limit", stray.Limit);
        }

        SetLayout(Layout with { Called = NamedCaps.After(Layout.Called, calls, now) }, now);
    }

    private void SetLayout(SiteLayout layout, DateTimeOffset now, params SiteChange[] alsoChanged)
    {
        List<SiteChange> changes = [.. alsoChanged];
        (Limit[] before, Limit[] after) = (NamedCaps.Merge(Layout.Limits, Layout.Called), NamedCaps.Merge(layout.Limits, layout.Called));
        if (before.Length != after.Length || !before.Zip(after, AreSame).All(same => same))
        {
            changes.AddRange(Schedule.SetLimits(after, now));
        }

        if (layout.Called.Length + Layout.Called.Length > 0)
        {
            changes.Add(new CalledCaps(layout.Limits, layout.Called));
        }

        if (!layout.Meters.SequenceEqual(Layout.Meters))
        {
            changes.Add(new MetersKept(layout.Meters));
            Schedule.NoteUnforeseenChange();
        }

        Layout = layout;
        _changes.Add([.. changes]);
        Meters.Follow(Layout, now);
        ReviewMeters(now);
        Control.StartOver(Layout, now, mustStore: true);
    }

    private void Unplug(SessionUnplugged unplugged, DateTimeOffset now)
    {
        (string device, string session, DateTimeOffset? at, string? person) = unplugged;
        if (person is null || Sessions.OpenOf(device, now, person).Any(own => own.Id == session))
        {
            _visits.Dismiss(device, session, now);
            Sessions.Unplug(device, session, at ?? now, now);
            Control.NoteNewGrants();
        }
    }

    private void Erase(Erasure erasure, DateTimeOffset now)
    {
        _leavers.Erase(erasure, now);
        Layout = Layout with { Rewired = Array.ConvertAll(Layout.Rewired, erasure.From) };
        _changes.Add(new WiringKept(Layout.Wiring, Layout.Rewired));
        Control.NoteNewGrants();
    }

    private void Import(SessionsImported imported, DateTimeOffset now)
    {
        Layout.Require(imported.Device);
        foreach (string refusal in Sessions.BookAll(imported.Sessions, imported.Device, imported.Billed, imported.Holder, now))
        {
            RaiseNoSession(imported.Device.Id, refusal, now);
        }
    }

    private void TakeReport(ConnectorReport report, StayRecord? billed, DateTimeOffset now)
    {
        Layout.Require(report.Device);
        Control.Take(report, now);
        _visits.Follow(report, billed, now);
        _hasNewSamples = true;
        if (report.Ends is not null)
        {
            Control.NoteNewGrants();
        }

        if (report.Opens is not null)
        {
            _headStarts.LookAgain();
        }
    }

    private void RaiseMissingPrices(Bill[] bills, DateTimeOffset now)
    {
        foreach (Bill bill in bills.Where(bill => bill.Result.EstimatedKwh is not null))
        {
            FormattableString detail =
                $"the tariff had no price for {bill.Result.EstimatedKwh} kWh of charging session {Problems.Quote(bill.Result.Id)}, which were billed at the last known day's";
            _alarms.Add(new Alarm(now, Alarm.MissingPrice, bill.Stay.Session.Device, FormattableString.Invariant(detail)));
        }
    }

    private void RaiseNoSession(string device, string why, DateTimeOffset now) => _alarms.Add(Alarm.OfNoSession(now, device, why));
}
