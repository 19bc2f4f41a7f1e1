using OrleansGrid.Charging.Clocks;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;

namespace OrleansGrid.Charging.Control;

/// <summary>Keeps a device's charging sessions in step with the car at its connector, and sees that all that its meter shows is billed.</summary>
internal sealed class Visits(SiteSchedule schedule, Sessions sessions, Connectors connectors, List<Alarm> alarms)
{
    private const long WattMinutesPerWh = 60;

    // Less than this, drawn before a charging session opens, goes on its bill and not on one of its own.
    private const long LeastExtraBeforeSession = 500 * WattMinutesPerWh;

    /// <summary>Longer than any charging session that preferences ask for, which a booking within it would take the place of.</summary>
    private static readonly TimeSpan Soon = TimeSpan.FromDays(2);

    /// <inheritdoc cref="OrderReply.HasSession"/>
    public bool HasSession(string device, DateTimeOffset now) => sessions.PresentOrNextOf(device, now)?.Arrive < now + Soon;

    /// <summary>The driver is about to end this charging session.</summary>
    public void Dismiss(string device, string session, DateTimeOffset now)
    {
        if (connectors.Find(device) is { Plugged: true } connector && sessions.PresentOrNextOf(device, now)?.Id == session)
        {
            connectors.Put(connector with { IsDismissed = true });
            connectors.Store(device);
        }
    }

    /// <summary>Follows a report that the connector has taken in.</summary>
    public void Follow(ConnectorReport report, StayRecord? billed, DateTimeOffset now)
    {
        string device = report.Device.Id;
        if (report.Ends is { } ended)
        {
            End(ended, report, now);
        }

        if (report.Opens is { } opened)
        {
            Open(opened, report, billed, now);
        }

        if (report.Plugged && sessions.PresentPartOf(device, now) is { } part)
        {
            FollowCar(connectors.Find(device)!, part, now);
        }
    }

    private void End(string session, ConnectorReport report, DateTimeOffset now)
    {
        string device = report.Device.Id;

        // The last reading is stored before the unplugging, so no gate bills without it.
        connectors.Store(device);
        bool wasKnown = sessions.Knows(device, session);
        sessions.PlugOut(device, session, now);
        bool isIdFree = (report.WasNeverOpened || wasKnown) && !sessions.Knows(device, session);
        BillExtra(report, session, isIdFree, WattMinutesPerWh, now);
        if (
            report.StoppedAt is { } stoppedAt
            && schedule.Bookings.PartsOf(device, session) is [.., { EndedIn: null, IsUnplugged: true, Record.Extra: null } last]
        )
        {
            last.Record = last.Record with { StoppedAt = stoppedAt };
            schedule.Record(new StayKept(last.Record));
        }
    }

    private void Open(ChargingSession session, ConnectorReport report, StayRecord? billed, DateTimeOffset now)
    {
        Device device = report.Device;
        connectors.Put(connectors.Find(device.Id)! with { IsDismissed = false });
        connectors.Store(device.Id);
        BillExtra(report, session.Id, isIdFree: false, LeastExtraBeforeSession, now);
        try
        {
            sessions.PlugIn(session, device, billed, report.Owner, now);
        }
        catch (SiteRefusedException e)
        {
            alarms.Add(Alarm.OfNoSession(now, device.Id, e.Message));
        }
    }

    /// <summary>Gives energy that no stay will read, such as that of a time offline, a bill of its own at the prices of its time.</summary>
    private void BillExtra(ConnectorReport report, string session, bool isIdFree, long leastWattMinutes, DateTimeOffset now)
    {
        Connector connector = connectors.Find(report.Device.Id)!;
        MeterWatch watch = connector.Watch;
        bool isRead = !watch.IsStopOfEarlierCar && schedule.Bookings.Of(connector.Device.Id).Any(part => GateReader.AwaitsLastReading(part.Stay));
        if (isRead || watch.Latest is not { } latest || latest.WattMinutes - watch.UnbilledFrom < leastWattMinutes)
        {
            return;
        }

        DateTimeOffset oldest = now - ExtraEnergy.Memory;
        DateTimeOffset to = Times.Later(oldest, Times.Earlier(watch.MovedAt ?? latest.At, report.StoppedAt ?? now));
        var extra = new ExtraEnergy(Times.Later(oldest, Times.Earlier(watch.BilledAt, to)), to, latest.WattMinutes - watch.UnbilledFrom);

        // The odometer only rises, so it gives each such bill an id of its own.
        string id = isIdFree ? session : FormattableString.Invariant($"{session}.{latest.WattMinutes / WattMinutesPerWh}");
        Connector after = connector with { Watch = watch.Billed(latest.WattMinutes, to) };
        connectors.Put(after);
        schedule.Record(after, sessions.BookExtra(id, connector.Device, report.Owner, extra));
    }

    /// <summary>Has the auction count the phases that the car uses, and the plan the current that it can take.</summary>
    private void FollowCar(Connector connector, Booking part, DateTimeOffset now)
    {
        CarRating? expected = schedule.Rules.IsPlanned ? connector.Car.RatingAfter(connector.LastCar) : null;
        if (expected?.Amps != part.Record.ExpectedAmps)
        {
            sessions.Expect(part, expected?.Amps);
        }

        // A plan that waits for cheap hours would find out too late that the car is slow, so it takes the car to be the last one.
        PhaseUse? phases = connector.CarPhases;
        if (connector.Car.Phases.Known is null && expected?.PhaseCount is { } count && connector.PhaseCount > count)
        {
            phases = new PhaseUse(count, connector.Device.Phases);
        }

        if (phases != part.Record.CarPhases)
        {
            sessions.ChangePhases(part, phases, UndrawnBy(connector, part, now), now);
        }
    }

    /// <summary>How much less than its credit a part will have had when its slot ends.</summary>
    private long UndrawnBy(Connector connector, Booking part, DateTimeOffset now)
    {
        if (part.Stay.Readings is not [var first, ..])
        {
            return 0;
        }

        decimal minutesLeft = (decimal)(schedule.Slots.StartOf(schedule.NextSlot) - now).TotalMinutes;
        long toCome = part.AmpsIn(schedule.PresentSlot) > 0 ? (long)((connector.Car.Drew?.Watts ?? 0) * minutesLeft) : 0;
        return part.Stay.GrantedWattMinutes - (connector.Watch.TotalWattMinutes - first.MeterWattMinutes) - toCome;
    }
}
