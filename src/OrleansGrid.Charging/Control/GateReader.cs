using OrleansGrid.Charging.Clocks;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;

namespace OrleansGrid.Charging.Control;

/// <summary>Turns what is known of the connectors at a gate into the inputs that the auction takes.</summary>
internal sealed class GateReader(Connectors connectors, SiteSchedule schedule, bool opensRound, DateTimeOffset now)
{
    public const int MostReadings = 2_000;

    private static readonly TimeSpan LastReadingSlack = TimeSpan.FromMinutes(1);

    private readonly SlotTimes _times = new(schedule.Rules, schedule.Supply, schedule.Slots.Containing(now));

    private long Slot => _times.Slot;

    /// <summary>Whether a stay is metered, and has yet to have the reading that ends it.</summary>
    public static bool AwaitsLastReading(Stay stay) => stay.Readings is [.., var last] && last.Slot < stay.EndSlot;

    /// <summary>What the auction of this slot must leave free.</summary>
    public LimitAmps[] Reserved() =>
        [
            .. connectors
                .All.Select(connector => new LimitAmps(connector.Device.Limit!, connector.Device.Phases, connector.ReservedAmps(now, _times)))
                .Where(reserved => reserved.Amps > 0)
                .GroupBy(reserved => reserved with { Amps = 0 }, (place, same) => place with { Amps = same.Sum(reserved => reserved.Amps) })
                .OrderBy(reserved => reserved.Limit, StringComparer.Ordinal)
                .ThenBy(reserved => reserved.Phases),
        ];

    /// <summary>The reading of a stay that has begun, or null if there is nothing to record. Stays that end must come first.</summary>
    public Reading? Read(Booking booking)
    {
        Stay stay = booking.Stay;
        if (connectors.Find(booking.Device) is not { } connector)
        {
            return null;
        }

        if (stay.EndSlot <= Slot)
        {
            return AwaitsLastReading(stay) ? LastReading(stay, connector) : null;
        }

        Connector before = connector;
        connector = connector with { Watch = connector.Watch.WithNoStop(), Car = connector.Car.Judged(connector.Device, now) };
        connectors.Put(connector, store: opensRound || connector != before);
        bool isAway = !connector.Plugged || connector.Retired || !connector.IsInReach(now, _times);
        bool paused = isAway || connector.IsOutOfOrder || connector.Car.Restraint == Restraint.Resting;
        int? mostAmps = paused ? null : connector.Car.MostAmps(connector.Device);
        if (stay.Readings is not [.., var last])
        {
            return new Reading(Slot, connector.Watch.UnbilledFrom, 0, paused) { MostAmps = mostAmps };
        }

        long meter = connector.Watch.TotalWattMinutes;

        // A difference too small to change a grant is left to add up. Within a round it counts only if the car would stop for it.
        long unused = stay.CreditedWattMinutes - stay.DeliveredAt(meter + Unread(stay, connector, connector.Watch.Latest));
        bool isLarge = Math.Abs(unused) >= stay.EnergyOf(Slot, 1) * schedule.Rules.SlotsInRound;
        bool matters = (paused, mostAmps) != (last.Paused, last.MostAmps) || (isLarge && (opensRound || stay.MissingWattMinutes == 0));
        return matters && stay.Readings.Length < MostReadings ? new Reading(Slot, meter, unused, paused) { MostAmps = mostAmps } : null;
    }

    private Reading LastReading(Stay stay, Connector connector)
    {
        Odometer? last = connector.Watch.AtStop ?? connector.Watch.Latest;
        long total = Math.Max(last?.WattMinutes ?? 0, stay.Readings[0].MeterWattMinutes);
        DateTimeOffset end = schedule.Slots.StartOf(stay.EndSlot - 1).AddMinutes(stay.MinutesIn(stay.EndSlot - 1));
        bool wasReadAtEnd = !connector.HasNoMeter && end - connector.Watch.AtStop?.At <= LastReadingSlack;
        if (!wasReadAtEnd)
        {
            // Without the estimate a charger with no meter, or with its network cable pulled, would charge for nothing.
            long stillGranted = stay.HeadStartWattMinutes + Math.Min(stay.NeedWattMinutes, stay.Granted(stay.Readings[0].Slot, stay.EndSlot));
            stillGranted -= total - stay.Readings[0].MeterWattMinutes;
            total += Math.Min(Unread(stay, connector, last), Math.Max(0, stillGranted));
        }

        connectors.Put(connector with { Watch = connector.Watch.IsStopOfEarlierCar ? connector.Watch : connector.Watch.Billed(total, now) });
        return new Reading(Slot, total, 0, Paused: true);
    }

    /// <summary>Of the confirmed grants since the last reading, the share that the car drew between its last two.</summary>
    private long Unread(Stay stay, Connector connector, Odometer? last)
    {
        long since = stay.GrantedBetween(connector.HasNoMeter ? default : last?.At ?? default, Times.Earlier(now, connector.ConfirmedUntil));
        if (connector.HasNoMeter || connector.Watch is not { BeforeLatest: { } before, Latest: { } latest })
        {
            return since;
        }

        long granted = stay.GrantedBetween(before.At, latest.At);
        long drawn = Math.Min(granted, latest.WattMinutes - before.WattMinutes);
        return granted > 0 ? (long)((decimal)since * drawn / granted) : since;
    }
}
