using System.Numerics;

namespace OrleansGrid.Mechanisms.Charging;

/// <summary>The energy that a car would have had by bidding this many ticks, or any more up to the next step.</summary>
internal readonly record struct EnergyAtBid(long Ticks, long WattMinutes);

/// <summary>A stay's price as far as the slots before <c>Slot</c> decide it. With this, the rest needs nothing from before that slot.</summary>
/// <param name="Slot">The first slot that is not in it.</param>
/// <param name="Energy">Lowest bid first, from 0.</param>
/// <param name="RivalsMissing">What rivals would still miss without the car, where that is not what they really miss.</param>
internal sealed record PriceSoFar(long Slot, EnergyAtBid[] Energy, Dictionary<string, long> RivalsMissing)
{
    public static PriceSoFar AtStartOf(Stay stay) => new(stay.FirstSlot, [new EnergyAtBid(0, 0)], []);
}

/// <summary>
/// A car pays, for each bit of energy, the least bid that would have won it. It is affected only by those ahead of it,
/// and they not by it, so one run without it shows what every lower bid would have got.
/// </summary>
internal static class StayPrice
{
    /// <summary>
    /// Prices a stay whose slots have all been granted, among the other stays of its site. What it did not draw comes off the dearest
    /// steps.
    /// </summary>
    public static SessionResult Of(Stay stay, IEnumerable<Stay> others, Supply supply, MarketRules rules, PriceSoFar? soFar = null)
    {
        var steps = new List<PriceStep>();
        BigInteger tickWattMinutes = 0;
        (long before, long billable) = (0, stay.BillableWattMinutes);
        EnergyAtBid[] energy = billable == 0 ? [] : RunWithout(stay, others, supply, soFar ?? PriceSoFar.AtStartOf(stay), stay.EndSlot).Energy;
        foreach ((long ticks, long won) in energy)
        {
            long wattMinutes = Math.Min(won, billable);
            if (wattMinutes > before)
            {
                steps.Add(new PriceStep(Amount.Trim(rules.Tick * ticks), Stay.Kwh(wattMinutes - before)));
                tickWattMinutes += (BigInteger)ticks * (wattMinutes - before);
                before = wattMinutes;
            }
        }

        decimal payment = tickWattMinutes.IsZero ? 0 : Amount.Of(rules.Tick, tickWattMinutes, Stay.WattMinutesPerKwh);
        return new SessionResult(stay.Session.Id, Stay.Kwh(billable), payment, stay.Schedule(), steps);
    }

    /// <summary>Carries a price on up to <paramref name="endSlot"/>. The slots before that must be over, so that nothing in them can change.</summary>
    public static PriceSoFar Advance(Stay stay, IEnumerable<Stay> others, Supply supply, PriceSoFar soFar, long endSlot)
    {
        (EnergyAtBid[] energy, Rival[] rivals) = RunWithout(stay, others, supply, soFar, endSlot);
        var missing = new Dictionary<string, long>();
        bool isFinal = energy[0].WattMinutes >= stay.NeedWattMinutes;
        for (int i = 0; i < rivals.Length && !isFinal; i++)
        {
            Stay rival = rivals[i].Stay;
            rivals[i].TakeReadingsThrough(endSlot - 1);
            if (rival.EndSlot > endSlot && rivals[i].MissingWattMinutes != rival.NeedWattMinutes - rival.CreditedBefore(endSlot))
            {
                missing[rival.Priority.Id] = rivals[i].MissingWattMinutes;
            }
        }

        return new PriceSoFar(endSlot, [.. energy.Where((step, i) => i == 0 || step.WattMinutes != energy[i - 1].WattMinutes)], missing);
    }

    /// <summary>The energy that the car would get at 0 and at each bid, up to its own, that passes another rival.</summary>
    private static (EnergyAtBid[] Energy, Rival[] Rivals) RunWithout(
        Stay stay,
        IEnumerable<Stay> others,
        Supply supply,
        PriceSoFar soFar,
        long endSlot
    )
    {
        Rival[] rivals = RivalsOf(stay, others, soFar, endSlot);
        long[] bids =
        [
            .. rivals
                .Select(rival => rival.TicksToPass)
                .Where(ticks => ticks <= stay.Priority.Ticks)
                .Union(soFar.Energy.Select(step => step.Ticks))
                .Order(),
        ];
        long[] energy = EnergySoFar(bids, soFar.Energy);

        // Once a bid of 0 has filled the car, so has every other.
        for (long slot = soFar.Slot; slot < endSlot && energy[0] < stay.NeedWattMinutes; slot++)
        {
            if (supply.Open(slot) is not { } headroom)
            {
                continue;
            }

            Squeeze[] squeezes = supply.OpenSqueezes(slot);
            bool paused = stay.IsPaused(slot);
            int served = 0;
            for (int i = bids.Length - 1; i >= 0; i--)
            {
                for (; served < rivals.Length && rivals[served].TicksToPass > bids[i]; served++)
                {
                    rivals[served].Serve(headroom, squeezes, slot);
                }

                if (energy[i] < stay.NeedWattMinutes && !paused)
                {
                    int amps = stay.AmpsFor(stay.NeedWattMinutes - energy[i], headroom.Room(stay.Limit, stay.Phases));
                    energy[i] = Math.Min(stay.NeedWattMinutes, energy[i] + EnergyUnder(squeezes, stay, slot, amps, take: false));
                }
            }
        }

        return ([.. bids.Zip(energy, (ticks, wattMinutes) => new EnergyAtBid(ticks, wattMinutes))], rivals);
    }

    /// <summary>Those that some bid of the car's would be behind, first to last.</summary>
    private static Rival[] RivalsOf(Stay stay, IEnumerable<Stay> others, PriceSoFar soFar, long endSlot)
    {
        var rivals = new List<Rival>();
        foreach (Stay other in others)
        {
            if (other == stay || other.FirstSlot >= endSlot || other.EndSlot <= soFar.Slot)
            {
                continue;
            }

            // The parts of one charging session share an id, and only one of them can have been running.
            if (other.FirstSlot >= soFar.Slot || !soFar.RivalsMissing.TryGetValue(other.Priority.Id, out long missing))
            {
                missing = other.NeedWattMinutes - other.CreditedBefore(soFar.Slot);
            }

            long ticksToPass = stay.Priority.TicksToPass(other.Priority);
            if (ticksToPass > 0 && (missing > 0 || other.Readings.Length > 0 || soFar.RivalsMissing.ContainsKey(other.Priority.Id)))
            {
                rivals.Add(new Rival(other, ticksToPass, missing, other.ReadingsBefore(soFar.Slot)));
            }
        }

        return [.. rivals.OrderBy(rival => rival.Stay, Stay.ByPriority)];
    }

    /// <summary>A bid that passes only a newcomer has so far won what the step below it has.</summary>
    private static long[] EnergySoFar(long[] bids, EnergyAtBid[] steps)
    {
        long[] energy = new long[bids.Length];
        for (int i = 0, step = 0; i < bids.Length; i++)
        {
            step += step + 1 < steps.Length && steps[step + 1].Ticks == bids[i] ? 1 : 0;
            energy[i] = steps[step].WattMinutes;
        }

        return energy;
    }

    /// <summary>The energy of a slot's grant, less what its late caps take.</summary>
    private static long EnergyUnder(Squeeze[] squeezes, Stay stay, long slot, int amps, bool take)
    {
        long energy = stay.EnergyOf(slot, amps);
        foreach (Squeeze squeeze in squeezes)
        {
            int kept = Allocation.Keep(squeeze, stay, slot, amps, take);
            energy -= stay.EnergyOf(new Trim(slot, squeeze.Minute, amps - kept));
            amps = kept;
        }

        return energy;
    }

    private record struct Rival(Stay Stay, long TicksToPass, long MissingWattMinutes, int NextReading)
    {
        public void TakeReadingsThrough(long slot)
        {
            for (; NextReading < Stay.Readings.Length && Stay.Readings[NextReading].Slot <= slot; NextReading++)
            {
                MissingWattMinutes = Stay.NeedWattMinutes - Stay.Corrected(Stay.NeedWattMinutes - MissingWattMinutes, Stay.Readings[NextReading]);
            }
        }

        public void Serve(Headroom headroom, Squeeze[] squeezes, long slot)
        {
            TakeReadingsThrough(slot);
            if (MissingWattMinutes > 0 && Stay.IsPresent(slot) && !Stay.IsPaused(slot))
            {
                int amps = Allocation.Take(headroom, Stay, MissingWattMinutes);
                MissingWattMinutes = Math.Max(0, MissingWattMinutes - EnergyUnder(squeezes, Stay, slot, amps, take: true));
            }
        }
    }
}
