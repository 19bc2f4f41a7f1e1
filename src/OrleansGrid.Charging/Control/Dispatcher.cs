using OrleansGrid.Charging.Clocks;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Schedule;

namespace OrleansGrid.Charging.Control;

/// <summary>
/// Turns a slot's grants into orders. A cut goes out at once. A raise goes out only if it fits beside the most that every other charger
/// may still draw, in this slot and in the start of the next, where grants overlap. After that all are on their fallbacks, which fit.
/// Clearing by the minute, "this slot" is all the time that an order is made for, as <see cref="SlotTimes"/> has it.
/// </summary>
internal sealed class Dispatcher(Connectors connectors, Supply supply, LimitMeters meters, SlotTimes times, List<Alarm> alarms)
{
    private readonly SlotRoom _room = new(supply, meters, times);
    private readonly Dictionary<string, int> _released = [];
    private readonly Dictionary<string, int> _lingering = [];
    private readonly HashSet<string> _overlapping = [];
    private readonly List<LimitAmps> _unmetered = [];
    private DateTimeOffset _now;

    /// <summary>Whether somebody is waiting for room that a confirmation could free.</summary>
    public bool IsWaiting { get; private set; }

    /// <summary>What each device that is not on OCPP may draw now.</summary>
    public IReadOnlyList<LimitAmps> Unmetered => _unmetered;

    /// <summary>What a car may draw now. One that is not on OCPP reads this for itself, and waits like any other.</summary>
    public int AmpsOf(string device) => _released.GetValueOrDefault(device);

    /// <summary>Whether there is room for the grant of a device that is not on OCPP to go on into the next slot.</summary>
    public bool Overlaps(string device) => _overlapping.Contains(device);

    /// <param name="granted">The cars that are there and have a grant in this slot, in order of priority.</param>
    /// <param name="present">The cars that are there, in order of priority, if any has been seen to leave room. They may have that.</param>
    /// <param name="mayLinger">The cars whose grant of the slot before may not have run out.</param>
    /// <param name="now">The time.</param>
    public void Run(IReadOnlyList<Booking> granted, IReadOnlyList<Booking> present, IEnumerable<Booking> mayLinger, DateTimeOffset now)
    {
        (_now, IsWaiting) = (now, false);
        _released.Clear();
        _overlapping.Clear();
        _unmetered.Clear();
        RaiseAlarms();
        List<Target> targets = new Targets(connectors, _room, times, now).Of(granted, present);

        _room.Begin();
        foreach (Connector connector in connectors.All)
        {
            _room.Count(connector, now, sign: 1);
        }

        CountLingering(mayLinger);
        foreach (Target target in targets.Where(target => target.Connector is null))
        {
            Release(target.Stay, target.Amps);
        }

        foreach (Target target in targets.Where(target => target.Connector is not null))
        {
            Order? order = Steer(connectors.Find(target.Stay.Session.Device)!, target.Amps, target.NextAmps);
            _released[target.Stay.Session.Device] = order?.AmpsAt(now) ?? 0;
        }

        foreach (Connector idle in connectors.All.Where(connector => !_released.ContainsKey(connector.Device.Id)).ToList())
        {
            Steer(idle, amps: 0, nextAmps: 0);
        }
    }

    /// <summary>Lets a device that is not on OCPP have as much of its target as is free. It may take the rest as soon as that is.</summary>
    private void Release(Stay stay, int amps)
    {
        string device = stay.Session.Device;
        int lingering = _lingering.GetValueOrDefault(device);
        int free = Math.Max(Math.Min(amps, lingering), stay.Within(amps, _room.ThisSlot.Room(stay.Limit, stay.Phases) + lingering));
        _released[device] = free;
        _unmetered.Add(new LimitAmps(stay.Limit, stay.Phases, free));
        IsWaiting |= free < amps;
        _room.ThisSlot.Take(stay.Limit, stay.Phases, Math.Max(0, amps - lingering));
        bool reachesEnd = times.EndSlot == times.Slot + 1;
        if (times.IsByMinute && (!reachesEnd || amps <= _room.NextSlot.Room(stay.Limit, stay.Phases)))
        {
            _overlapping.Add(device);
            _room.NextSlot.Take(stay.Limit, stay.Phases, reachesEnd ? amps : 0);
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
                _room.ThisSlot.Take(booking.Stay.Limit, booking.Stay.Phases, amps);
            }
        }
    }

    /// <summary>Gives a charger the best order that is safe now: its target, or less of it, or else no more than it has.</summary>
    private Order? Steer(Connector connector, int amps, int nextAmps)
    {
        if (connector.Host is null)
        {
            return connector.Order;
        }

        int lowerFallback = Math.Min(connector.FallbackAmps, connector.InstalledFallbackAmps);
        Terms noRaise = NoRaise(connector, TermsOf(connector, amps, nextAmps, lowerFallback));
        ReadOnlySpan<Terms> bestFirst =
        [
            TermsOf(connector, amps, nextAmps, connector.FallbackAmps),
            TermsOf(connector, amps, nextAmps, lowerFallback),
            TermsOf(connector, amps, nextAmps: 0, lowerFallback),
        ];
        Terms best = FirstSafe(bestFirst, connector, noRaise);
        IsWaiting |= best != bestFirst[0];
        if (best.AreOf(connector.Order))
        {
            return connector.Order;
        }

        Connector ordered = connector.Ordered(best, _now, times);
        _room.Count(connector, _now, sign: -1);
        _room.Count(ordered, _now, sign: 1);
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

    /// <summary>A grant that the next slot has no room for steps down to what it has room for, or else ends before it.</summary>
    private Terms TermsOf(Connector connector, int amps, int nextAmps, int fallbackAmps)
    {
        if (amps < fallbackAmps || amps == 0)
        {
            return new Terms(amps, times.HoldEnd, fallbackAmps);
        }

        bool stepsDown = nextAmps < amps && nextAmps > fallbackAmps;
        DateTimeOffset until = Times.Earlier(
            nextAmps >= amps || stepsDown ? times.GrantEnd : times.ShortGrantEnd,
            LatestEndUnderMeter(connector, amps)
        );
        return new Terms(amps, until, fallbackAmps)
        {
            Step = stepsDown && until > times.ShortGrantEnd ? new StepDown(times.ShortGrantEnd, nextAmps) : null,
            CarPhaseCount = connector.CarPhases?.Count,
        };
    }

    /// <summary>Under a meter a grant is short, since nothing cuts it once the service is gone. One that still has time is left as it is.</summary>
    private DateTimeOffset LatestEndUnderMeter(Connector connector, int amps)
    {
        if (meters.RenewalUnder(connector.Device.Limit!) is not { } period)
        {
            return DateTimeOffset.MaxValue;
        }

        DateTimeOffset fresh = DateTimeOffset.FromUnixTimeSeconds((_now + period + times.Grace).ToUnixTimeSeconds());
        return connector.Order is { } order && order.Amps == amps && order.Until > _now + times.Grace && order.Until <= fresh ? order.Until : fresh;
    }

    /// <summary>As much of these terms as the charger's live order already allows.</summary>
    private Terms NoRaise(Connector connector, Terms wanted)
    {
        Order? live = connector.Order?.Until + times.Skew > _now ? connector.Order : null;
        int amps = Math.Min(wanted.Amps, live?.Amps ?? 0);
        if (live is null || amps < wanted.FallbackAmps || amps == 0)
        {
            return TermsOf(connector, amps, amps, wanted.FallbackAmps);
        }

        StepDown? step = live.Step ?? wanted.Step;
        if (live.Step is { } had && wanted.Step is { } needed)
        {
            step = new StepDown(Times.Earlier(had.At, needed.At), Math.Min(had.Amps, needed.Amps));
        }

        DateTimeOffset until = Times.Earlier(live.Until, wanted.Until);
        return wanted with { Amps = amps, Until = until, Step = step?.Amps < amps && step.At < until ? step : null };
    }

    private bool Fits(Connector connector, Terms terms)
    {
        if (!connector.IsInReach(_now, times) || terms.Until <= _now)
        {
            return false;
        }

        // A higher fallback is on the charger before the hold that keeps it down.
        int inThisSlot = Math.Max(terms.Amps, terms.FallbackAmps > connector.InstalledFallbackAmps ? terms.FallbackAmps : 0);
        (string limit, Phases phases) = (connector.Device.Limit!, connector.CountedPhases);
        if (inThisSlot > _room.ThisSlot.Room(limit, phases) + connector.Ceiling(_now, times.End))
        {
            return false;
        }

        int inNextSlot = terms.Until > times.ShortGrantEnd ? terms.Step?.Amps ?? inThisSlot : terms.FallbackAmps;
        int hasInNextSlot = connector.Ceiling(times.End, times.AllRunOut);
        return inNextSlot <= Math.Min(connector.InstalledFallbackAmps, hasInNextSlot)
            || inNextSlot <= _room.NextSlot.Room(limit, phases) + hasInNextSlot;
    }

    private void RaiseAlarms()
    {
        _room.Begin();
        (Connector Connector, int Amps)[] beyondReach =
        [
            .. connectors.All.Where(connector => !connector.Obeys(_now, times)).Select(connector => (connector, connector.Ceiling(_now, _now))),
        ];
        foreach ((Connector connector, int amps) in beyondReach)
        {
            _room.Take(connector, amps, 0);
        }

        foreach ((Connector connector, int amps) in beyondReach)
        {
            Device device = connector.Device;
            if (amps > 0 && _room.ThisSlot.Room(device.Limit!, connector.CountedPhases) < 0)
            {
                string detail =
                    $"it may be drawing {amps} A and cannot be lowered, and limit {Problems.Quote(device.Limit)} or one above has no room for that";
                alarms.Add(new Alarm(_now, Alarm.OverLimit, device.Id, detail));
            }
        }
    }
}
