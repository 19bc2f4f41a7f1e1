using OrleansGrid.Charging.Schedule;
using OrleansGrid.Mechanisms.Planning;

namespace OrleansGrid.Charging.Control;

/// <summary>
/// Clearing by the minute, gives a car that has energy due the room that nobody holds, from its arrival until its first slot.
/// No bid plays a part, so the energy pays no congestion charge.
/// </summary>
internal sealed class HeadStarts(SiteSchedule schedule, Connectors connectors, LimitMeters meters)
{
    // Finding what is due takes a whole plan, so a large site lets the cars that come close together share one.
    private const int FewestCarsToWait = 100;
    private static readonly TimeSpan WaitForEachCar = TimeSpan.FromMilliseconds(0.5);

    private DateTimeOffset _dueAt = DateTimeOffset.MinValue;
    private DateTimeOffset _notBefore;
    private long _seenVersion = -1;

    public bool IsDue(DateTimeOffset now) => schedule.Rules.ClearsByMinute && (now >= _dueAt || _seenVersion != schedule.Version);

    /// <summary>A car that was booked may have plugged in.</summary>
    public void LookAgain() => _dueAt = DateTimeOffset.MinValue;

    /// <summary>Returns whether any car got one.</summary>
    public bool Give(DateTimeOffset now)
    {
        if (!IsDue(now))
        {
            return false;
        }

        Booking[] toCome = [.. schedule.Bookings.Unended.Where(booking => booking.Record.IsFirstPart && !schedule.HasBegun(booking))];
        _dueAt = toCome.Select(booking => booking.Record.From).Where(from => from > now).Append(DateTimeOffset.MaxValue).Min();
        Booking[] waiting =
        [
            .. toCome.Where(booking => IsWaiting(booking, now)).OrderBy(booking => booking.Record.From).ThenBy(booking => booking.Stay, Stay.ByTies),
        ];
        bool hasGiven = false;
        if (waiting.Length > 0 && now < _notBefore)
        {
            _dueAt = _notBefore;
        }
        else if (waiting.Length > 0 && RoomThatNobodyHolds() is { } room)
        {
            hasGiven = Give(Array.FindAll(waiting, booking => room.Room(booking.Stay.Limit, booking.Stay.Phases) >= booking.Stay.MinAmps), room, now);
        }

        _seenVersion = schedule.Version;
        return hasGiven;
    }

    private bool IsWaiting(Booking booking, DateTimeOffset now)
    {
        Stay stay = booking.Stay;
        if (
            booking.Record.From > now
            || stay.FirstSlot != schedule.NextSlot
            || stay.EndSlot == stay.FirstSlot
            || now >= schedule.Slots.StartOf(stay.FirstSlot)
        )
        {
            return false;
        }

        // The car before it on this charger must have left, and its last reading must not be mixed up with this one's.
        bool IsInTheWay(Booking other) =>
            other != booking && ((other.AmpsIn(schedule.PresentSlot) > 0 && !other.IsUnplugged) || GateReader.AwaitsLastReading(other.Stay));
        return !schedule.Bookings.Of(booking.Device).Any(IsInTheWay)
            && connectors.Find(booking.Device) is null or { Plugged: true, Retired: false, Host: not null, Uncontrolled: false, IsOutOfOrder: false };
    }

    private Headroom? RoomThatNobodyHolds()
    {
        Headroom? room = schedule.Supply.OpenBeside(meters.Loads, schedule.PresentSlot);
        foreach (Booking holder in schedule.Bookings.Unended.Where(booking => !booking.IsUnplugged))
        {
            room?.Take(holder.Stay.Limit, holder.Stay.Phases, holder.AmpsIn(schedule.PresentSlot));
        }

        return room;
    }

    private bool Give(Booking[] waiting, Headroom room, DateTimeOffset now)
    {
        bool hasGiven = false;
        Func<Booking, long>? dueOf = null;
        foreach (Booking booking in waiting)
        {
            dueOf ??= DueInFirstSlot(now);
            (Stay stay, Connector? connector) = (booking.Stay, connectors.Find(booking.Device));
            if (stay.AmpsFor(dueOf(booking), room.Room(stay.Limit, stay.Phases)) is > 0 and int amps)
            {
                room.Take(stay.Limit, stay.Phases, amps);
                if (connector is not null)
                {
                    connectors.Put(connector with { Watch = connector.Watch.WithNoStop() });
                    connectors.Store(booking.Device);
                }

                var headStart = new HeadStart(now, schedule.Slots.StartOf(stay.FirstSlot), amps) { MeterWattMinutes = connector?.Watch.UnbilledFrom };
                schedule.Record(new StayKept(schedule.Put(booking.Record with { HeadStart = headStart }).Record));
                hasGiven = true;
            }
        }

        return hasGiven;
    }

    /// <summary>Makes the next slot's plan on copies, since more can change before its gate.</summary>
    private Func<Booking, long> DueInFirstSlot(DateTimeOffset now)
    {
        if (schedule.Planning is not { } planning)
        {
            return booking => booking.Stay.NeedWattMinutes;
        }

        long slot = schedule.NextSlot;
        Dictionary<Booking, Stay> copies = schedule
            .Bookings.Unended.Where(booking => booking.Stay.IsPresent(slot))
            .ToDictionary(booking => booking, booking => booking.Stay.Copy());
        SitePlan plan = planning.CopyFor(schedule.SupplyAhead());
        plan.Run(copies.Values, slot, slot + 1, replanFirst: true);
        _notBefore = copies.Count < FewestCarsToWait ? now : now + (copies.Count * WaitForEachCar);
        return booking => copies[booking].ReleasedThrough(slot);
    }
}
