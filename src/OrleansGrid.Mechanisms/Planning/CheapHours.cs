using System.Numerics;
using OrleansGrid.Mechanisms.Charging;
using Offers = System.Collections.Generic.PriorityQueue<(int Place, int Amps), long>;

namespace OrleansGrid.Mechanisms.Planning;

/// <summary>
/// Moves one car to where its energy costs least, in the room that the other cars and those expected leave. It weighs the cheapest
/// unbroken stretch against the cheapest periods wherever they are, and counts each pause as a cost.
/// </summary>
internal sealed class CheapHours
{
    /// <summary>A pause counts as much as this energy, a third of a kWh, at the highest price of the stay.</summary>
    private const long WattMinutesOfPause = 20_000;

    private readonly PlanCar _car;
    private readonly Period[] _periods;
    private readonly int[] _freeAmps;
    private readonly long[] _slots;
    private readonly long _ampSlots;
    private readonly long _costOfPause;
    private readonly bool _hasSun;

    private CheapHours(Timetable table, PlanCar car)
    {
        _car = car;
        _periods = table.PeriodsOf(car);
        _freeAmps = new int[_periods.Length];
        _slots = new long[_periods.Length];
        _ampSlots = (car.WattMinutes + car.EnergyOfAmp - 1) / car.EnergyOfAmp;
        long highestPrice = 0;
        for (int place = 0; place < _periods.Length; place++)
        {
            _freeAmps[place] = Timetable.AmpsFor(car, _periods[place], leaveForExpected: true);
            _slots[place] = Timetable.SlotsOf(car, _periods[place]);
            highestPrice = Math.Max(highestPrice, Math.Abs(_periods[place].Price));
            _hasSun |= table.HasSun && _periods[place].HasSun;
        }

        _costOfPause = WattMinutesOfPause * highestPrice / car.EnergyOfAmp;
    }

    /// <summary>Gives each car a turn. Each must have all that it wants.</summary>
    public static void MoveEach(Timetable table, IEnumerable<PlanCar> cars)
    {
        var offers = new Offers();
        foreach (PlanCar car in cars)
        {
            Move(table, car, offers);
        }
    }

    /// <summary>The car keeps its schedule unless another gives as much for less.</summary>
    private static void Move(Timetable table, PlanCar car, Offers offers)
    {
        List<Grant> before = table.Lift(car);
        var hours = new CheapHours(table, car);
        if (hours.Cheapest(offers) is var (best, cost) && cost < hours.CostOf(hours.ChoiceOf(before)))
        {
            hours.Place(table, best);
            return;
        }

        foreach (Grant grant in before)
        {
            table.Put(car, grant);
        }
    }

    private (Choice Choice, long Cost)? Cheapest(Offers offers)
    {
        if (CheapestStretch() is not { } stretch)
        {
            return null;
        }

        long cost = CostOf(stretch);
        return CheapestPeriods(offers) is { } scattered && CostOf(scattered) is var lower && lower < cost ? (scattered, lower) : (stretch, cost);
    }

    /// <summary>What a current costs for one slot of a period. The sun's part of it costs the export price.</summary>
    private long CostOf(int place, int amps) => _hasSun ? CostWithSunOf(place, amps) : amps * _periods[place].Price;

    /// <summary>What each amp costs between two currents.</summary>
    private long PriceOf(int place, int fromAmps, int toAmps) =>
        _hasSun ? (CostWithSunOf(place, toAmps) - CostWithSunOf(place, fromAmps)) / (toAmps - fromAmps) : _periods[place].Price;

    private long CostWithSunOf(int place, int amps)
    {
        Period period = _periods[place];
        long sunAmps = 0;
        for (int phase = 0; phase < Allowance.PhaseCount; phase++)
        {
            sunAmps += Allowance.Includes(_car.Phases, phase) ? Math.Clamp(period.SunAmps[phase], 0, amps) : 0;
        }

        return (amps * period.Price) + (sunAmps == 0 ? 0 : sunAmps * (period.ExportPrice - period.Price) / BitOperations.PopCount((uint)_car.Phases));
    }

    private long CostOf(Choice choice)
    {
        (long cost, long unused, int starts) = (0, -_ampSlots, _car.IsCharging && choice.Amps[0] == 0 ? 1 : 0);
        for (int place = 0; place < _periods.Length; place++)
        {
            if (choice.Amps[place] is > 0 and int amps)
            {
                (cost, unused) = (cost + (CostOf(place, amps) * _slots[place]), unused + (amps * _slots[place]));
                starts += place == 0 || choice.Amps[place - 1] == 0 ? 1 : 0;
            }
        }

        int lastAmps = choice.Amps[choice.PartlyUsed];
        return cost - (unused * PriceOf(choice.PartlyUsed, 0, lastAmps)) + (starts * _costOfPause);
    }

    private Choice ChoiceOf(List<Grant> schedule)
    {
        int[] amps = new int[_periods.Length];
        foreach (Grant grant in schedule)
        {
            amps.AsSpan(Period.CountBefore(_periods, grant.FirstSlot)..Period.CountBefore(_periods, grant.EndSlot)).Fill(grant.Amps);
        }

        return new Choice(amps, amps.AsSpan().LastIndexOfAnyExcept(0));
    }

    /// <summary>All the room from one period on, until the car is full. Among equals, the earliest.</summary>
    private Choice? CheapestStretch()
    {
        (int First, int Last, long Cost) best = (-1, -1, long.MaxValue);
        (long ampSlots, long cost, int starts, int end) = (0, 0, 0, 0);
        void Count(int place, int sign)
        {
            ampSlots += sign * _freeAmps[place] * _slots[place];
            cost += sign * CostOf(place, _freeAmps[place]) * _slots[place];
        }

        bool Resumes(int place) => place < _periods.Length && _freeAmps[place] > 0 && _freeAmps[place - 1] == 0;
        for (int first = 0; first < _periods.Length; first++)
        {
            for (; ampSlots < _ampSlots && end < _periods.Length; end++)
            {
                starts += end > first && Resumes(end) ? 1 : 0;
                Count(end, sign: 1);
            }

            if (ampSlots < _ampSlots)
            {
                break;
            }

            long unused = (ampSlots - _ampSlots) * PriceOf(end - 1, 0, _freeAmps[end - 1]);
            long total = cost - unused + ((starts + (_car.IsCharging && first > 0 ? 1 : 0)) * _costOfPause);
            best = _freeAmps[first] > 0 && total < best.Cost ? (first, end - 1, total) : best;
            Count(first, sign: -1);
            starts -= first + 1 < end && Resumes(first + 1) ? 1 : 0;
        }

        if (best.First < 0)
        {
            return null;
        }

        int[] amps = new int[_periods.Length];
        Array.Copy(_freeAmps, best.First, amps, best.First, best.Last + 1 - best.First);
        return new Choice(amps, best.Last);
    }

    /// <summary>The cheapest current first, until the car is full. Among equals, the earliest.</summary>
    private Choice? CheapestPeriods(Offers offers)
    {
        offers.Clear();

        // One number orders them by price and then by place, and compares several times faster than a pair.
        void Offer(int place, int fromAmps, int toAmps) =>
            offers.Enqueue((place, toAmps), (PriceOf(place, fromAmps, toAmps) * _periods.Length) + place);

        for (int place = 0; place < _periods.Length; place++)
        {
            if (_freeAmps[place] > 0)
            {
                Offer(place, 0, _hasSun ? SunAmpsIn(place) : _freeAmps[place]);
            }
        }

        int[] amps = new int[_periods.Length];
        for (long missing = _ampSlots; offers.TryDequeue(out (int Place, int Amps) offer, out _);)
        {
            (int place, int before) = (offer.Place, amps[offer.Place]);

            // Current on top of the sun's is cut down to what is missing. Otherwise the period is.
            amps[place] = before == 0 ? offer.Amps : (int)Math.Min(offer.Amps, before + ((missing + _slots[place] - 1) / _slots[place]));
            missing -= (amps[place] - before) * _slots[place];
            if (missing <= 0)
            {
                return new Choice(amps, place);
            }

            if (amps[place] < _freeAmps[place])
            {
                Offer(place, amps[place], _freeAmps[place]);
            }
        }

        return null;
    }

    /// <summary>The current that takes just the sun of a period, if that is cheaper than the grid. Otherwise all that is free.</summary>
    private int SunAmpsIn(int place)
    {
        Period period = _periods[place];
        int sunAmps = 0;
        for (int phase = 0; phase < Allowance.PhaseCount; phase++)
        {
            sunAmps = Allowance.Includes(_car.Phases, phase) ? Math.Max(sunAmps, period.SunAmps[phase]) : sunAmps;
        }

        return sunAmps > 0 && period.ExportPrice < period.Price ? Math.Clamp(sunAmps, _car.MinAmps, _freeAmps[place]) : _freeAmps[place];
    }

    private void Place(Timetable table, Choice choice)
    {
        (int[] amps, int partlyUsed) = choice;
        long missing = _car.WattMinutes;
        for (int place = 0; place < _periods.Length; place++)
        {
            missing -= place == partlyUsed || amps[place] == 0 ? 0 : table.Place(_car, _periods[place], amps[place], missing, atEnd: false);
        }

        // The part is next to the rest of the schedule, so that it makes no pause.
        bool leadsIn = partlyUsed + 1 < amps.Length && amps[partlyUsed + 1] > 0 && (partlyUsed == 0 ? !_car.IsCharging : amps[partlyUsed - 1] == 0);
        table.Place(_car, _periods[partlyUsed], amps[partlyUsed], missing, atEnd: leadsIn);
    }

    /// <summary>A current for each period, and the one period of which the car needs only a part.</summary>
    private sealed record Choice(int[] Amps, int PartlyUsed);
}
