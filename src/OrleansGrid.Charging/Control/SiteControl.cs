using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Transactions;
using OrleansGrid.Charging.Wiring;

namespace OrleansGrid.Charging.Control;

/// <summary>
/// What a site does for its devices on OCPP: it takes their reports, and decides when orders are due. Dispatching looks at every
/// connector, so reports only mark it due, and all that came meanwhile share one run.
/// </summary>
internal sealed class SiteControl(Connectors connectors, SiteSchedule schedule, LimitMeters meters, List<Alarm> alarms)
{
    // Time alone runs leases out, and puts a silent charger out of reach.
    private static readonly TimeSpan DispatchPeriod = TimeSpan.FromSeconds(1);

    private readonly HashSet<string> _toSendAgain = [];
    private readonly IdleCars _idleCars = new(connectors, schedule, alarms);
    private SlotTimes? _times;
    private Dispatcher? _dispatcher;
    private Booking[]? _granted;
    private Booking[]? _present;
    private DateTimeOffset _dispatchedAt;
    private bool _isDue;
    private bool _mustStore;

    public SlotTimes Times => _times ??= new SlotTimes(schedule.Rules, schedule.Supply, schedule.PresentSlot);

    /// <summary>Clearing by the minute, a raise may have to wait for a device that is not on OCPP too.</summary>
    private bool IsNeeded => FollowsClock || schedule.Rules.ClearsByMinute;

    private bool FollowsClock => connectors.All.Count > 0 || meters.Loads.Length > 0;

    /// <inheritdoc cref="Dispatcher.Unmetered"/>
    public IReadOnlyList<LimitAmps> Unmetered => _dispatcher?.Unmetered ?? [];

    public bool HasWork(DateTimeOffset now) => _mustStore || connectors.HasNewOrders || IsDispatchDue(now);

    public ConnectorStatus? StatusOf(string device, DateTimeOffset now)
    {
        if (connectors.Find(device) is not { Retired: false } connector)
        {
            return null;
        }

        bool confirmed = connector.Order is not null && connector.WaitingSince is null;
        return new ConnectorStatus(connector.FallbackAmps, connector.Order, confirmed, connector.IsInReach(now, Times), connector.Ceiling(now, now))
        {
            Restraint = connector.Car.Restraint,
        };
    }

    public IEnumerable<ChargerState> States(DateTimeOffset now) =>
        connectors.All.Where(connector => !connector.Retired).Select(connector => ChargerStates.Of(connector, now, Times));

    /// <summary>Whether a connector's order is to be sent again. It says so only once.</summary>
    public bool TakeSendAgain(string device) => _toSendAgain.Remove(device);

    /// <summary>A grant as far as the car may use it now.</summary>
    public int Released(string device, int grantedAmps) => Math.Min(grantedAmps, _dispatcher?.AmpsOf(device) ?? grantedAmps);

    /// <summary>How long after this slot the grant of a device that is not on OCPP may go on.</summary>
    public TimeSpan OverlapOf(string device) => _dispatcher?.Overlaps(device) == true ? SlotTimes.StreamOverlap : TimeSpan.Zero;

    public HeldDevice[] Held(DateTimeOffset now) =>
        [
            .. connectors
                .All.Where(connector => connector.MayDrawUnasked(now))
                .Select(connector => new HeldDevice(connector.Device, connector.HighestFallbackAmps)),
        ];

    public void Take(ConnectorReport report, DateTimeOffset now)
    {
        Connector before = Wired(report.Device, now) ?? throw SiteRefusedException.Rewiring("device", report.Device.Id);
        Connector after = WithState(WithVisit(before.Answered(report.Ack, now, Times), report), report, now);
        bool hasChanged = after != connectors.Find(report.Device.Id);
        after = WithMeter(after, report, now);
        after = after with { Car = after.Car.Judged(after.Device, now) };
        if (!report.Plugged && (before.Plugged || report.Ends is not null) && !after.Watch.IsStopOfEarlierCar)
        {
            Odometer? atStop = report.IsMeterFinal && after.Watch.Latest is { } last ? last with { At = now } : after.Watch.Latest;
            after = after with { Watch = after.Watch with { AtStop = atStop } };
        }

        bool asksOtherwise = AskedBy(before) != AskedBy(after);

        // A confirmation can wait for the next write: without it, storage only thinks that the charger may draw more.
        bool mustStore =
            report.MustStore
            || (before.Host, before.Plugged, before.IsUnbound, before.Retired) != (after.Host, after.Plugged, after.IsUnbound, false);
        connectors.Put(after, store: mustStore || hasChanged || asksOtherwise);
        _mustStore |= mustStore;
        _isDue |= mustStore || asksOtherwise || before.CountedPhases != after.CountedPhases;
        _isDue |= before.WaitingSince != after.WaitingSince && MayUnblock(before, after, now);
    }

    public void SetFallback(Device device, int amps, SiteLayout layout, DateTimeOffset now)
    {
        Connector connector = Wired(device, now) ?? throw SiteRefusedException.Rewiring("device", device.Id);
        Fallbacks.RequireRoom(
            layout.Limits,
            layout.Meters,
            [.. Held(now).Where(held => held.Device.Id != device.Id), new HeldDevice(device, amps)],
            "fallbackAmps"
        );
        Change(connector with { FallbackAmps = amps, Retired = false });
    }

    /// <summary>The operator says that the charger is gone, and its fallback with it. Its leases still have to run out.</summary>
    public void Retire(string device)
    {
        if (connectors.Find(device) is { Retired: false } connector)
        {
            Change(
                connector with
                {
                    Retired = true,
                    Host = null,
                    Plugged = false,
                    Uncontrolled = false,
                    LacksFallback = false,
                    FallbackAmps = 0,
                    InstalledFallbackAmps = 0,
                }
            );
        }
    }

    public void NoteNewRoom() => _isDue = true;

    public void NoteNewGrants() => (_granted, _present, _isDue) = (null, null, true);

    /// <summary>Dispatches at once, after a gate or a change of limits, so that no grant is read beside the orders for older ones.</summary>
    public void StartOver(SiteLayout layout, DateTimeOffset now, bool mustStore)
    {
        (_times, _dispatcher, _granted, _present) = (null, null, null, null);
        if (IsNeeded)
        {
            FollowLayout(layout, now);
            Dispatch(now);
            _mustStore |= mustStore && connectors.All.Count > 0;
        }
    }

    /// <summary>Makes the orders that are due, and has them stored. Returns the connectors to send them to once they are.</summary>
    public Connector[] TakeOrders(DateTimeOffset now)
    {
        if (IsDispatchDue(now))
        {
            Dispatch(now);
        }

        if (_mustStore || connectors.HasNewOrders)
        {
            _mustStore = false;
            connectors.StoreAll();
        }

        return connectors.TakeOrdered();
    }

    private static (Restraint?, int?, bool, PhaseUse?) AskedBy(Connector connector) =>
        (connector.Car.Restraint, connector.Car.SlowAmps, connector.IsOutOfOrder, connector.CarPhases);

    private static Connector WithState(Connector connector, ConnectorReport report, DateTimeOffset now)
    {
        CarWatch car =
            report.Drawing == connector.Drawing ? connector.Car : connector.Car.Told(report.Drawing, hasMeter: report.Draw is not null, now);
        if (connector.Hindrance == Hindrance.AwaitsStart && report.Hindrance != Hindrance.AwaitsStart)
        {
            car = car with { TriedAt = now };
        }

        return connector with
        {
            Host = report.Host,
            Plugged = report.Plugged,
            Drawing = report.Drawing,
            HasNoMeter = report.HasNoMeter,
            Hindrance = report.Hindrance,
            HindranceWhenTried = car is { Offer: not null, RetryAt: null } ? report.Hindrance : connector.HindranceWhenTried,
            Fault = report.Fault,
            Admission = report.Admission,
            TagRefusedAt = report.TagRefusedAt,
            Rotation = report.Rotation,
            Retired = false,
            Car = report.Plugged ? car : new CarWatch(),
            LastCar = car.RatingAfter(connector.LastCar),
        };
    }

    /// <summary>Starts afresh for a car that has come.</summary>
    private Connector WithVisit(Connector connector, ConnectorReport report)
    {
        MeterWatch watch = connector.Watch;
        if (report.Visit is not { } visit || visit == watch.Visit)
        {
            return connector;
        }

        // The car was there before this site knew of visits, or of its charger, so what it has drawn is not this site's to bill afresh.
        bool isNewHere = connectors.Find(report.Device.Id) is null;
        if (isNewHere || (watch.Visit is null && connector.Plugged))
        {
            long billed = isNewHere ? report.Meter?.WattMinutes ?? 0 : watch.BilledWattMinutes;
            return connector with { Watch = watch.Billed(Math.Max(billed, visit.WattMinutes), visit.At) with { Visit = visit } };
        }

        // The last car's stop is kept only for its bill. A gate would clear it too, but a crash can lose that.
        bool isNeeded = schedule.Bookings.Of(report.Device.Id).Any(booking => GateReader.AwaitsLastReading(booking.Stay));
        Odometer? atStop = isNeeded ? watch.AtStop : null;
        var fresh = new MeterWatch
        {
            Visit = visit,
            AtStop = atStop,
            IsStopOfEarlierCar = atStop is not null,
        };
        return connector with { Watch = fresh.Billed(visit.WattMinutes, visit.At), Car = new CarWatch(), Drawing = null, IsDismissed = false };
    }

    private Connector WithMeter(Connector connector, ConnectorReport report, DateTimeOffset now)
    {
        bool isOverCurrent = false;
        if (report.Plugged && report.Draw is { } draw && connector.Car.IsNews(draw))
        {
            isOverCurrent = !report.MayHaveQueue && connector.IsOverCurrent(draw);
            connector = connector.Seen(draw, schedule.Rules.Volts, Times);
            connector = isOverCurrent ? connector with { Car = connector.Car with { Phases = connector.Car.Phases.Settled() } } : connector;
        }

        if (report.Meter is not { } meter || !connector.Watch.IsNews(meter))
        {
            return connector;
        }

        ExpectedDraw expected = connector.ExpectedBy(meter.At, schedule.Rules.Volts, Times) with
        {
            IsOverCurrent = isOverCurrent,
            MayHaveQueue = report.MayHaveQueue,
            RestatedWattMinutes = report.RestatedWattMinutes,
        };
        (MeterWatch watch, bool overdrew, bool isStalled) = connector.Watch.Observe(meter, expected);
        if (overdrew)
        {
            const string Detail = "its meter shows more than it was allowed: it has lost its profile, or ignores it";
            alarms.Add(new Alarm(now, Alarm.Overdraw, connector.Device.Id, Detail));
        }

        if (overdrew || isStalled)
        {
            _toSendAgain.Add(connector.Device.Id);
        }

        return connector with
        {
            Watch = watch,
        };
    }

    /// <summary>Whether an answer can lead to a new order. Most only confirm a renewal, and free nothing.</summary>
    private bool MayUnblock(Connector before, Connector after, DateTimeOffset now)
    {
        (int, int, int, bool) RoomHeldBy(Connector connector) =>
            (connector.Ceiling(now, Times.End), connector.Ceiling(Times.End, Times.AllRunOut), connector.InstalledFallbackAmps, connector.CannotHold);

        return !before.IsInReach(now, Times) || (_dispatcher?.IsWaiting != false && RoomHeldBy(before) != RoomHeldBy(after));
    }

    private bool IsDispatchDue(DateTimeOffset now)
    {
        bool followsClock = FollowsClock || _dispatcher?.IsWaiting == true;
        return IsNeeded && (_isDue || (followsClock && now - _dispatchedAt >= DispatchPeriod));
    }

    private void Dispatch(DateTimeOffset now)
    {
        _dispatcher ??= new Dispatcher(connectors, schedule.Supply, meters, Times, alarms);
        _granted ??= [.. schedule.Granted().Concat(schedule.HeadStarted()).Where(booking => !booking.IsUnplugged)];
        bool mayOverlap = schedule.Rules.ClearsByMinute && now < Times.Start + SlotTimes.StreamOverlap;
        _idleCars.Review(Times, now);
        _dispatcher.Run(
            _granted,
            MayHaveSpareRoom() ? _present ??= schedule.Present() : [],
            mayOverlap ? schedule.Bookings.Unended.Where(booking => !booking.IsUnplugged) : [],
            now
        );
        (_isDue, _dispatchedAt) = (false, now);
    }

    /// <summary>Only what cars leave unused, or a load that has fallen since the gate, makes room that the auction has not handed out.</summary>
    private bool MayHaveSpareRoom() =>
        (meters.Loads.Length > 0 && (!meters.Loads.SequenceEqual(schedule.Supply.LastMetered) || schedule.Supply.OpenSqueezes(Times.Slot).Length > 0))
        || connectors.All.Any(connector =>
            connector.Plugged && (connector.IsOutOfOrder || connector.Car.Restraint is not null || connector.Car.FreedAt >= Times.Start)
        );

    private void Change(Connector connector)
    {
        connectors.Put(connector);
        _isDue = _mustStore = true;
    }

    /// <summary>The connector of a device as it is now wired. Null while it may still draw current on its old wiring.</summary>
    private Connector? Wired(Device device, DateTimeOffset now)
    {
        Connector connector = connectors.Find(device.Id) ?? new Connector(device);
        if (SiteLayout.AreWiredAlike(connector.Device, device))
        {
            return connector;
        }

        return connector.MayDrawUnasked(now) ? null : connector with { Device = device };
    }

    /// <summary>Retires the connectors of removed devices, drops those that are done with, and takes up new wiring.</summary>
    private void FollowLayout(SiteLayout layout, DateTimeOffset now)
    {
        foreach (string device in connectors.All.Select(connector => connector.Device.Id).ToList())
        {
            if (!layout.Wiring.ContainsKey(device))
            {
                Retire(device);
            }

            Connector connector = connectors.Find(device)!;
            Booking? running = schedule.Bookings.Of(device).FirstOrDefault(booking => booking.EndedIn is null && schedule.HasBegun(booking));
            if (running is null && connector.Retired && !connector.MayDrawUnasked(now))
            {
                connectors.Remove(connector);
            }
            else if (running is not null && Wired(running.Record.Device, now) is { } rewired && !ReferenceEquals(rewired, connector))
            {
                connectors.Put(rewired);
            }
        }
    }
}
