using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Schedule;

namespace OrleansGrid.Charging.Control;

/// <summary>
/// Turns a slot's grants into orders. A cut goes out at once. A raise goes out only if it fits beside the most that every other charger
/// may still draw, in this slot and in the start of the next, where grants overlap. After that all are on their fallbacks, which fit.
/// Clearing by the minute, "this slot" is all the time that an order is made for, as <see cref="SlotTimes"/> has it.
/// </summary>
internal sealed class Dispatcher(Connectors connectors, Supply supply, SlotTimes times, List<Alarm> alarms)
{
    private readonly Headroom _thisSlot = new(supply.TreeIn(times.Slot));
    private readonly Headroom _nextSlot = new(supply.TreeIn(times.EndSlot));
    private readonly Dictionary<string, int> _released = [];
    private readonly Dictionary<string, int> _lingering = [];
    private readonly HashSet<string> _overlapping = [];
    private DateTimeOffset _now;

    /// <summary>Whether somebody is waiting for room that a confirmation could free.</summary>
    public bool IsWaiting { get; private set; }

    /// <summary>What a car may draw now. One that is not on OCPP reads this for itself, and waits like any other.</summary>
    public int AmpsOf(string device) => _released.GetValueOrDefault(device);

    /// <summary>Whether there is room for the grant of a device that is not on OCPP to go on into the next slot.</summary>
    public bool Overlaps(string device) => _overlapping.Contains(device);

    /// <param name="granted">The cars that are there and have a grant in this slot, in order of priority.</param>
    /// <param name="mayLinger">The cars whose grant of the slot before may not have run out.</param>
    /// <param name="now">The time.</param>
    public void Run(IReadOnlyList<Booking> granted, IEnumerable<Booking> mayLinger, DateTimeOffset now)
    {
        (_now, IsWaiting) = (now, false);
        _released.Clear();
        _overlapping.Clear();
        RaiseAlarms();
        List<Target> targets = TargetsOf(granted);

        Begin();
        foreach (Connector connector in connectors.All)
        {
            Count(connector, sign: 1);
        }

        CountLingering(mayLinger);
        foreach (Target target in targets.Where(target => target.Connector is null))
        {
            Release(target.Stay, target.Amps);
        }

        foreach (Target target in targets.Where(target => target.Connector is not null))
        {
            Order? order = Steer(connectors.Find(target.Stay.Session.Device)!, target.Amps, target.Lasts);
            _released[target.Stay.Session.Device] = order?.Until > now ? order.Amps : 0;
        }

        foreach (Connector idle in connectors.All.Where(connector => !_released.ContainsKey(connector.Device.Id)).ToList())
        {
            Steer(idle, 0, lasts: true);
        }
    }

    /// <summary>The grants, less what is needed for chargers that cannot be told anything.</summary>
    private List<Target> TargetsOf(IReadOnlyList<Booking> granted)
    {
        Begin();
        foreach (Connector connector in connectors.All)
        {
            if (!Obeys(connector))
            {
                Count(connector, sign: 1);
            }
            else if (connector.CannotHold)
            {
                Take(connector.Device, connector.InstalledFallbackAmps, connector.InstalledFallbackAmps);
            }
        }

        return [.. granted.Select(TargetOf)];
    }

    private Target TargetOf(Booking booking)
    {
        Stay stay = booking.Stay;
        Connector? connector = connectors.Find(stay.Session.Device);
        int granted = booking.AmpsIn(times.Slot);
        int fitting = stay.Within(granted, _thisSlot.Room(stay.Limit, stay.Phases));
        if (connector is null)
        {
            _thisSlot.Take(stay.Limit, stay.Phases, fitting);
            return new Target(stay, null, fitting, Lasts: false);
        }

        if (connector.Retired || !connector.Plugged || connector.Device.Limit != stay.Limit || connector.Device.Phases != stay.Phases)
        {
            return new Target(stay, connector, 0, Lasts: true);
        }

        int roomNext = _nextSlot.Room(stay.Limit, stay.Phases);
        if (!Obeys(connector))
        {
            // All that it may draw is already counted.
            return new Target(stay, connector, granted, Lasts: roomNext >= 0);
        }

        bool lasts = fitting <= roomNext;
        Take(connector.Device, fitting, lasts ? fitting : 0);
        return new Target(stay, connector, fitting, lasts);
    }

    /// <summary>Lets a device that is not on OCPP have as much of its target as is free. It may take the rest as soon as that is.</summary>
    private void Release(Stay stay, int amps)
    {
        string device = stay.Session.Device;
        int lingering = _lingering.GetValueOrDefault(device);
        int free = Math.Max(Math.Min(amps, lingering), stay.Within(amps, _thisSlot.Room(stay.Limit, stay.Phases) + lingering));
        _released[device] = free;
        IsWaiting |= free < amps;
        _thisSlot.Take(stay.Limit, stay.Phases, Math.Max(0, amps - lingering));
        bool reachesEnd = times.EndSlot == times.Slot + 1;
        if (times.IsByMinute && (!reachesEnd || amps <= _nextSlot.Room(stay.Limit, stay.Phases)))
        {
            _overlapping.Add(device);
            _nextSlot.Take(stay.Limit, stay.Phases, reachesEnd ? amps : 0);
        }
    }

    /// <summary>A device that is not on OCPP confirms no cut, so its last grant counts until it has run out.</summary>
    private void CountLingering(IEnumerable<Booking> mayLinger)
    {
        _lingering.Clear();
        foreach (Booking booking in mayLinger)
        {
            if (
                booking.AmpsIn(times.Slot - 1) is > 0 and int amps
                && connectors.Find(booking.Device) is null
                && _lingering.TryAdd(booking.Device, amps)
            )
            {
                _thisSlot.Take(booking.Stay.Limit, booking.Stay.Phases, amps);
            }
        }
    }

    /// <summary>Gives a charger the best order that is safe now: its target, or less of it, or else no more than it has.</summary>
    private Order? Steer(Connector connector, int amps, bool lasts)
    {
        if (connector.Host is null)
        {
            return connector.Order;
        }

        int lowerFallback = Math.Min(connector.FallbackAmps, connector.InstalledFallbackAmps);
        DateTimeOffset until = lasts ? times.GrantEnd : times.ShortGrantEnd;
        Order? live = connector.Order?.Until + times.Skew > _now ? connector.Order : null;
        Terms noRaise = TermsOf(Math.Min(amps, live?.Amps ?? 0), live?.Until < until ? live.Until : until, lowerFallback);
        ReadOnlySpan<Terms> bestFirst =
        [
            TermsOf(amps, until, connector.FallbackAmps),
            TermsOf(amps, until, lowerFallback),
            TermsOf(amps, times.ShortGrantEnd, lowerFallback),
        ];
        Terms best = FirstSafe(bestFirst, connector, noRaise);
        IsWaiting |= best != bestFirst[0];
        if (best.AreOf(connector.Order))
        {
            return connector.Order;
        }

        Connector ordered = connector.Ordered(best.Amps, best.Until, best.FallbackAmps, _now, times);
        Count(connector, sign: -1);
        Count(ordered, sign: 1);
        connectors.Put(ordered);
        return ordered.Order;
    }

    private Terms FirstSafe(ReadOnlySpan<Terms> choices, Connector connector, Terms noRaise)
    {
        foreach (Terms terms in choices)
        {
            if (terms == noRaise || terms.AreOf(connector.Order) || Fits(connector, terms))
            {
                return terms;
            }
        }

        return noRaise;
    }

    private Terms TermsOf(int amps, DateTimeOffset until, int fallbackAmps) =>
        new(amps, amps < fallbackAmps || amps == 0 ? times.HoldEnd : until, fallbackAmps);

    private bool Fits(Connector connector, Terms terms)
    {
        if (!connector.IsInReach(_now, times) || terms.Until <= _now)
        {
            return false;
        }

        // A higher fallback is on the charger before the hold that keeps it down.
        int inThisSlot = Math.Max(terms.Amps, terms.FallbackAmps > connector.InstalledFallbackAmps ? terms.FallbackAmps : 0);
        (string limit, Phases phases) = (connector.Device.Limit!, connector.Device.Phases);
        if (inThisSlot > _thisSlot.Room(limit, phases) + connector.Ceiling(_now, times.End))
        {
            return false;
        }

        int inNextSlot = terms.Until > times.End ? inThisSlot : terms.FallbackAmps;
        int hasInNextSlot = connector.Ceiling(times.End, times.AllRunOut);
        return inNextSlot <= Math.Min(connector.InstalledFallbackAmps, hasInNextSlot) || inNextSlot <= _nextSlot.Room(limit, phases) + hasInNextSlot;
    }

    private void RaiseAlarms()
    {
        Begin();
        (Device Device, int Amps)[] beyondReach =
        [
            .. connectors.All.Where(connector => !Obeys(connector)).Select(connector => (connector.Device, connector.Ceiling(_now, _now))),
        ];
        foreach ((Device device, int amps) in beyondReach)
        {
            Take(device, amps, 0);
        }

        foreach ((Device device, int amps) in beyondReach)
        {
            if (amps > 0 && _thisSlot.Room(device.Limit!, device.Phases) < 0)
            {
                string detail =
                    $"it may be drawing {amps} A and cannot be lowered, and limit {Problems.Quote(device.Limit)} or one above has no room for that";
                alarms.Add(new Alarm(_now, Alarm.OverLimit, device.Id, detail));
            }
        }
    }

    private bool Obeys(Connector connector) => connector.IsInReach(_now, times) && !connector.IsUnbound;

    private void Begin()
    {
        _thisSlot.Begin(times.Slot);
        _nextSlot.Begin(times.EndSlot, times.AllRunOutSlot);
    }

    private void Count(Connector connector, int sign) =>
        Take(connector.Device, sign * connector.Ceiling(_now, times.End), sign * connector.Ceiling(times.End, times.AllRunOut));

    private void Take(Device device, int inThisSlot, int inNextSlot)
    {
        _thisSlot.Take(device.Limit!, device.Phases, inThisSlot);
        _nextSlot.Take(device.Limit!, device.Phases, inNextSlot);
    }

    /// <summary>A grant, and whether the next slot's limits let it run on until it is renewed.</summary>
    private readonly record struct Target(Stay Stay, Connector? Connector, int Amps, bool Lasts);

    private readonly record struct Terms(int Amps, DateTimeOffset Until, int FallbackAmps)
    {
        // 0 A over a fallback of 0 A never needs renewing.
        public bool AreOf(Order? order) =>
            order is not null && (Amps, FallbackAmps) == (order.Amps, order.FallbackAmps) && (Until == order.Until || Amps + FallbackAmps == 0);
    }
}
