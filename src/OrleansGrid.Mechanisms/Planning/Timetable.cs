using System.Runtime.InteropServices;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Mechanisms.Planning;

/// <summary>A plan in the making: the periods with what is left of them, and what each car has of them.</summary>
internal sealed class Timetable
{
    // Cutting periods makes a small site's plan exact to the slot. The bound keeps a large site's cost in step with its cars.
    private const int MostCuts = 64;

    private readonly List<Period> _periods;
    private readonly Dictionary<PlanCar, List<Grant>> _schedules = new(ReferenceEqualityComparer.Instance);
    private readonly bool _hasLongSlots;
    private int _cuts;

    /// <param name="periods">They are copied.</param>
    /// <param name="departures">In time order. A car that leaves within a period holds all of it, so the first few cut theirs.</param>
    /// <param name="hasLongSlots">Whether a slot is longer than a minute.</param>
    public Timetable(IReadOnlyList<Period> periods, IEnumerable<long> departures, bool hasLongSlots)
    {
        HasSun = periods.Any(period => period.HasSun);
        (_periods, _hasLongSlots) = ([.. periods.Select(period => PartOf(period, period.FirstSlot, period.EndSlot))], hasLongSlots);
        foreach (long slot in departures.Distinct().Take(MostCuts / 2))
        {
            TryCut(slot);
        }
    }

    /// <summary>Whether any period has sun before the cars take it.</summary>
    public bool HasSun { get; }

    /// <summary>The slots of a period for which a car is there.</summary>
    public static long SlotsOf(PlanCar car, Period period) => Math.Min(car.EndSlot, period.EndSlot) - period.FirstSlot;

    /// <summary>The current that a car could have in a period: none, or one that its charger can give.</summary>
    public static int AmpsFor(PlanCar car, Period period, bool leaveForExpected = false)
    {
        int amps = car.MaxAmps;
        foreach (int cell in car.Cells)
        {
            amps = Math.Min(amps, period.RoomAmps[cell] - (leaveForExpected ? period.ExpectedAmps[cell] : 0));
        }

        return amps < car.MinAmps ? 0 : amps;
    }

    /// <summary>Those in which a car is there, as they are cut now.</summary>
    public Period[] PeriodsOf(PlanCar car) => CollectionsMarshal.AsSpan(_periods)[..CountBefore(car.EndSlot)].ToArray();

    public Grant[] ScheduleOf(PlanCar car)
    {
        Grant[] schedule = [.. _schedules.GetValueOrDefault(car) ?? []];
        Array.Sort(schedule, (one, other) => one.FirstSlot.CompareTo(other.FirstSlot));
        return schedule;
    }

    /// <summary>What the car's schedule gives it, up to what it wants.</summary>
    public long EnergyOf(PlanCar car)
    {
        long ampSlots = 0;
        foreach (Grant grant in CollectionsMarshal.AsSpan(_schedules.GetValueOrDefault(car)))
        {
            ampSlots += grant.Amps * (Math.Min(car.EndSlot, grant.EndSlot) - grant.FirstSlot);
        }

        return Math.Min(car.WattMinutes, ampSlots * car.EnergyOfAmp);
    }

    /// <summary>Whether the car has less than it wants and its charger has time for.</summary>
    public bool IsCrowdedOut(PlanCar car)
    {
        long slots = car.EndSlot - _periods[0].FirstSlot;
        return EnergyOf(car) < Math.Min(car.WattMinutes, car.MaxAmps * slots * car.EnergyOfAmp);
    }

    /// <summary>Those of a car's cells that at some time in its stay have too little left for another such car.</summary>
    public IEnumerable<int> FullCellsOf(PlanCar car) => car.Cells.Where(cell => PeriodsOf(car).Any(period => period.RoomAmps[cell] < car.MinAmps));

    /// <summary>Gives a car up to this much energy as early as there is room, in place of what it has.</summary>
    public void PlaceEarliest(PlanCar car, long wattMinutes)
    {
        Lift(car);
        for (int place = 0; wattMinutes > 0 && place < _periods.Count && _periods[place].FirstSlot < car.EndSlot; place++)
        {
            wattMinutes -= Place(car, _periods[place], AmpsFor(car, _periods[place]), wattMinutes, atEnd: false);
        }
    }

    /// <summary>The same, as late as there is room.</summary>
    public void PlaceLatest(PlanCar car, long wattMinutes)
    {
        Lift(car);
        for (int place = CountBefore(car.EndSlot) - 1; wattMinutes > 0 && place >= 0; place--)
        {
            wattMinutes -= Place(car, _periods[place], AmpsFor(car, _periods[place]), wattMinutes, atEnd: true);
        }
    }

    /// <summary>Gives a car this current in a period, or in as much of its start or end as this energy needs. Returns the energy given.</summary>
    public long Place(PlanCar car, Period period, int amps, long wattMinutes, bool atEnd)
    {
        if (amps == 0)
        {
            return 0;
        }

        var grant = new Grant(period.FirstSlot, period.EndSlot, amps);
        long slots = SlotsOf(car, period);
        long ampSlots = (wattMinutes + car.EnergyOfAmp - 1) / car.EnergyOfAmp;
        if (ampSlots < amps * slots)
        {
            long needed = (ampSlots + amps - 1) / amps;
            long cut = period.FirstSlot + (atEnd ? slots - needed : needed);
            bool isCut = TryCut(cut);
            if (isCut)
            {
                (grant, slots) = (atEnd ? grant with { FirstSlot = cut } : grant with { EndSlot = cut }, needed);
            }

            // What is left of one minute is not worth another current.
            grant = isCut && !_hasLongSlots ? grant : grant with { Amps = (int)Math.Max(car.MinAmps, (ampSlots + slots - 1) / slots) };
        }

        Put(car, grant);
        return grant.Amps * slots * car.EnergyOfAmp;
    }

    /// <summary>Gives a car a grant that begins and ends where periods do.</summary>
    public void Put(PlanCar car, Grant grant)
    {
        Count(car, grant, sign: 1);
        if (!_schedules.TryGetValue(car, out List<Grant>? own))
        {
            _schedules[car] = own = [];
        }

        if (own is [.., var last] && last.EndSlot == grant.FirstSlot && last.Amps == grant.Amps)
        {
            own[^1] = last with { EndSlot = grant.EndSlot };
        }
        else
        {
            own.Add(grant);
        }
    }

    /// <summary>Takes a car's schedule out, and returns it.</summary>
    public List<Grant> Lift(PlanCar car)
    {
        List<Grant> lifted = _schedules.Remove(car, out List<Grant>? own) ? own : [];
        foreach (Grant grant in lifted)
        {
            Count(car, grant, sign: -1);
        }

        return lifted;
    }

    private int CountBefore(long slot) => Period.CountBefore(CollectionsMarshal.AsSpan(_periods), slot);

    private static Period PartOf(Period period, long firstSlot, long endSlot) =>
        period with
        {
            FirstSlot = firstSlot,
            EndSlot = endSlot,
            RoomAmps = [.. period.RoomAmps],
            SunAmps = [.. period.SunAmps],
        };

    /// <summary>Makes a period begin at this slot, unless too many have been cut.</summary>
    private bool TryCut(long slot)
    {
        int place = CountBefore(slot) - 1;
        if (place < 0 || _periods[place].EndSlot <= slot)
        {
            return true;
        }

        if (_cuts == MostCuts)
        {
            return false;
        }

        Period whole = _periods[place];
        _periods[place] = whole with { EndSlot = slot };
        _periods.Insert(place + 1, PartOf(whole, slot, whole.EndSlot));
        _cuts++;
        return true;
    }

    private void Count(PlanCar car, Grant grant, int sign)
    {
        foreach (Period period in CollectionsMarshal.AsSpan(_periods)[CountBefore(grant.FirstSlot)..])
        {
            if (period.FirstSlot >= grant.EndSlot)
            {
                return;
            }

            foreach (int cell in car.Cells)
            {
                period.RoomAmps[cell] -= sign * grant.Amps;
            }

            for (int phase = 0; HasSun && phase < Allowance.PhaseCount; phase++)
            {
                period.SunAmps[phase] -= Allowance.Includes(car.Phases, phase) ? sign * grant.Amps : 0;
            }
        }
    }
}
