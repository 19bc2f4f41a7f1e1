using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Transactions;

namespace OrleansGrid.Charging.Control;

/// <summary>Looks after the cars that are owed energy and take none: tries them again, and tells the operator what is in their way.</summary>
internal sealed class IdleCars(Connectors connectors, SiteSchedule schedule, List<Alarm> alarms)
{
    // A retry takes room from cars that wait, so a site makes one in each period for so many of its chargers.
    private const int ConnectorsForEachRetry = 25;

    private static readonly TimeSpan RetryPeriod = TimeSpan.FromMinutes(15);
    private static readonly TimeSpan ReviewPeriod = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan TimeBeforeAlarm = TimeSpan.FromMinutes(2);

    private Dictionary<string, Trouble> _troubles = [];
    private DateTimeOffset _reviewAt;
    private DateTimeOffset _retryAt;

    public void Review(SlotTimes times, DateTimeOffset now)
    {
        if (now < _reviewAt)
        {
            return;
        }

        _reviewAt = now + ReviewPeriod;
        Connector[] owed = [.. connectors.All.Where(connector => connector.Plugged && IsOwed(connector, times.Slot))];
        RaiseAlarms(owed, times, now);
        if (now >= _retryAt)
        {
            Retry(owed, now);
        }
    }

    private static string? ReasonOf(Connector connector, SlotTimes times, DateTimeOffset now)
    {
        if (!connector.IsInReach(now, times))
        {
            return connector.Ceiling(now, now) + connector.HighestFallbackAmps == 0 ? "its charger is out of reach, and has no fallback" : null;
        }

        if (connector.IsOutOfOrder)
        {
            return connector.Fault is { } fault ? $"its charger has the fault {Problems.Quote(fault)}" : "its charger is unavailable";
        }

        return connector.HindranceWhenTried switch
        {
            _ when connector.Car is not { Rests: > 0, HasStopped: false, IsWaking: true } => null,
            Hindrance.AwaitsStart => "its charger does not start a transaction, even when asked to",
            Hindrance.Withheld => "its charger holds back its grant, as one with a schedule or a load manager of its own does",
            _ => "it takes none of the current that it is offered: it is asleep, on a timer of its own, or came full",
        };
    }

    private bool IsOwed(Connector connector, long slot) =>
        schedule
            .Bookings.Of(connector.Device.Id)
            .Any(booking => booking.Stay.IsPresent(slot) && !booking.IsUnplugged && booking.Stay.MissingWattMinutes > 0);

    /// <summary>A reason is raised once, when it has lasted.</summary>
    private void RaiseAlarms(Connector[] owed, SlotTimes times, DateTimeOffset now)
    {
        var troubles = new Dictionary<string, Trouble>();
        foreach (Connector connector in owed)
        {
            if (ReasonOf(connector, times, now) is not { } reason)
            {
                continue;
            }

            string device = connector.Device.Id;
            Trouble trouble =
                _troubles.GetValueOrDefault(device) is { } known && known.Reason == reason ? known : new Trouble(reason, now, IsRaised: false);
            if (!trouble.IsRaised && now - trouble.Since >= TimeBeforeAlarm)
            {
                alarms.Add(new Alarm(now, Alarm.NotCharging, device, $"its car is owed energy and gets none: {reason}") { Topic = reason });
                trouble = trouble with { IsRaised = true };
            }

            troubles[device] = trouble;
        }

        _troubles = troubles;
    }

    /// <summary>A car that has spare room is being tried already.</summary>
    private void Retry(Connector[] owed, DateTimeOffset now)
    {
        IEnumerable<Connector> due = owed.Where(connector => connector.Car.RetryAt <= now && connector.Car.Offer is null);
        foreach (Connector connector in due.OrderBy(connector => connector.Car.RetryAt).Take(1 + (connectors.All.Count / ConnectorsForEachRetry)))
        {
            connectors.Put(connector with { Car = connector.Car.Retried(now) });
            _retryAt = now + RetryPeriod;
        }
    }

    private sealed record Trouble(string Reason, DateTimeOffset Since, bool IsRaised);
}
