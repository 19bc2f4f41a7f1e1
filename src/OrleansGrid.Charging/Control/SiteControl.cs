using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Wiring;

namespace OrleansGrid.Charging.Control;

/// <summary>
/// What a site does for its devices on OCPP: it takes their reports, and decides when orders are due. Dispatching looks at every
/// connector, so reports only mark it due, and all that came meanwhile share one run.
/// </summary>
internal sealed class SiteControl(Connectors connectors, SiteSchedule schedule, List<Alarm> alarms)
{
    // Time alone runs leases out, and puts a silent charger out of reach.
    private static readonly TimeSpan DispatchPeriod = TimeSpan.FromSeconds(1);

    private readonly HashSet<string> _toSendAgain = [];
    private SlotTimes? _times;
    private Dispatcher? _dispatcher;
    private Booking[]? _granted;
    private DateTimeOffset _dispatchedAt;
    private bool _isDue;
    private bool _mustStore;

    private SlotTimes Times => _times ??= new SlotTimes(schedule.Rules, schedule.Supply, schedule.PresentSlot);

    /// <summary>Clearing by the minute, a raise may have to wait for a device that is not on OCPP too.</summary>
    private bool IsNeeded => connectors.All.Count > 0 || schedule.Rules.ClearsByMinute;

    public bool HasWork(DateTimeOffset now) => _mustStore || connectors.HasNewOrders || IsDispatchDue(now);

    public ConnectorStatus? StatusOf(string device, DateTimeOffset now)
    {
        if (connectors.Find(device) is not { Retired: false } connector)
        {
            return null;
        }

        bool confirmed = connector.Order is not null && connector.WaitingSince is null;
        return new ConnectorStatus(connector.FallbackAmps, connector.Order, confirmed, connector.IsInReach(now, Times), connector.Ceiling(now, now));
    }

    /// <summary>The answer to a connector's report. It says only once that the order is to be sent again.</summary>
    public OrderReply ReplyTo(string device) => new(connectors.Find(device)?.Order, _toSendAgain.Remove(device));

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
        Connector after = WithState(before.Answered(report.Ack, now, Times), report);
        bool hasChanged = after != connectors.Find(report.Device.Id);
        after = WithMeter(after, report.Meter, now);
        if (before.Plugged && !report.Plugged)
        {
            after = after with { Watch = after.Watch with { AtStop = after.Watch.AtStop ?? after.Watch.Latest } };
        }

        // A confirmation can wait for the next write: without it, storage only thinks that the charger may draw more.
        bool mustStore =
            report.MustStore
            || (before.Host, before.Plugged, before.IsUnbound, before.Retired) != (after.Host, after.Plugged, after.IsUnbound, false);
        connectors.Put(after, store: mustStore || hasChanged);
        _mustStore |= mustStore;
        _isDue |= mustStore || (before.WaitingSince != after.WaitingSince && MayUnblock(before, after, now));
    }

    public void SetFallback(Device device, int amps, Limit[] limits, DateTimeOffset now)
    {
        Connector connector = Wired(device, now) ?? throw SiteRefusedException.Rewiring("device", device.Id);
        Fallbacks.RequireRoom(limits, [.. Held(now).Where(held => held.Device.Id != device.Id), new HeldDevice(device, amps)], "fallbackAmps");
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
                    FallbackAmps = 0,
                    InstalledFallbackAmps = 0,
                }
            );
        }
    }

    public void NoteNewGrants() => (_granted, _isDue) = (null, true);

    /// <summary>Dispatches at once, after a gate or a change of limits, so that no grant is read beside the orders for older ones.</summary>
    public void StartOver(SiteLayout layout, DateTimeOffset now, bool mustStore)
    {
        (_times, _dispatcher, _granted) = (null, null, null);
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

    private Connector WithState(Connector connector, ConnectorReport report)
    {
        MeterWatch watch = connector.Watch;
        if (report.Plugged && !connector.Plugged)
        {
            // The last car's stop is kept only for its bill. A gate would clear it too, but a crash can lose that.
            bool isNeeded = schedule.Bookings.Of(report.Device.Id).Any(booking => GateReader.AwaitsLastReading(booking.Stay));
            watch = new MeterWatch { Latest = report.Meter, AtStop = isNeeded ? watch.AtStop : null };
        }
        else if (report.Drawing == true && connector.Drawing != true)
        {
            watch = watch with { RestUntilRound = 0 };
        }

        return connector with
        {
            Host = report.Host,
            Plugged = report.Plugged,
            Drawing = report.Drawing,
            Retired = false,
            Watch = watch,
        };
    }

    private Connector WithMeter(Connector connector, Odometer? meter, DateTimeOffset now)
    {
        if (meter is null || !connector.Watch.IsNews(meter))
        {
            return connector;
        }

        (MeterWatch watch, bool overdrew, bool isStalled) = connector.Watch.Observe(
            meter,
            connector.ExpectedBy(meter.At, schedule.Rules.Volts, Times)
        );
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
        bool followsClock = connectors.All.Count > 0 || _dispatcher?.IsWaiting == true;
        return IsNeeded && (_isDue || (followsClock && now - _dispatchedAt >= DispatchPeriod));
    }

    private void Dispatch(DateTimeOffset now)
    {
        _dispatcher ??= new Dispatcher(connectors, schedule.Supply, Times, alarms);
        _granted ??= [.. schedule.Granted().Concat(schedule.HeadStarted()).Where(booking => !booking.IsUnplugged)];
        bool mayOverlap = schedule.Rules.ClearsByMinute && now < Times.Start + SlotTimes.StreamOverlap;
        _dispatcher.Run(_granted, mayOverlap ? schedule.Bookings.Unended.Where(booking => !booking.IsUnplugged) : [], now);
        (_isDue, _dispatchedAt) = (false, now);
    }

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
