using System.Numerics;
using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Mechanisms.Charging;

/// <summary>
/// A stay's bill. Its energy costs what it did when it was drawn, and for each bit of it the car also pays the least bid that would have
/// won it. What it did not draw comes off the dearest steps.
/// </summary>
internal static class StayPrice
{
    /// <summary>Prices a stay whose slots have all been granted, among the other stays of its site.</summary>
    /// <param name="stay">The stay.</param>
    /// <param name="others">At least those that overlap it.</param>
    /// <param name="supply">Its site's.</param>
    /// <param name="rules">Its market's.</param>
    /// <param name="pricesKnownBy">When it is billed. Prices that become known later do not count.</param>
    /// <param name="soFar">Its checkpoint, if it has one.</param>
    public static SessionResult Of(
        Stay stay,
        IEnumerable<Stay> others,
        Supply supply,
        MarketRules rules,
        DateTimeOffset pricesKnownBy,
        PriceSoFar? soFar = null
    )
    {
        (long billable, long headStart) = (stay.BillableWattMinutes, stay.BillableHeadStartWattMinutes);
        long extra = ExtraEnergy.WattMinutesOf(stay);
        (Stay holder, long held) = stay.WithLastSlotHeld();
        PriceSoFar won = soFar ?? PriceSoFar.AtStartOf(stay);
        if (billable + held > 0)
        {
            won = LowerBids.Run(holder, others.Where(other => other != stay), supply, rules, won, stay.EndSlot);
        }

        List<EnergyAtBid> steps = StepsOf(won.Energy, billable + held, free: headStart + extra);
        BigInteger tickWattMinutes = steps.Aggregate(BigInteger.Zero, (sum, step) => sum + ((BigInteger)step.Ticks * step.WattMinutes));
        var result = new SessionResult(
            stay.Session.Id,
            Stay.Kwh(billable + headStart + extra),
            tickWattMinutes.IsZero ? 0 : Amount.Of(rules.Tick, tickWattMinutes, Stay.WattMinutesPerKwh),
            stay.Schedule(),
            [.. steps.Select(step => new PriceStep(Amount.Trim(rules.Tick * step.Ticks), Stay.Kwh(step.WattMinutes)))]
        )
        {
            HeldKwh = held > 0 ? Stay.Kwh(held) : null,
            ExtraKwh = extra > 0 ? Stay.Kwh(extra) : null,
        };
        if (billable + held + headStart + extra == 0 || PricesOf(stay, supply.Prices, rules, pricesKnownBy) is not [_, ..] prices)
        {
            return result;
        }

        var costs = new StayCosts(stay, prices);
        (decimal cost, long estimated) = costs.OfEnergyDrawn(extra);
        decimal timing = costs.OfTiming(won, billable + held);
        decimal payment = timing == 0 ? result.Payment : Amount.Round(((rules.Tick * (decimal)tickWattMinutes) + timing) / Stay.WattMinutesPerKwh);
        return result with
        {
            EnergyCost = Amount.Round(cost / Stay.WattMinutesPerKwh),
            Payment = payment,
            TimingAdjustment = payment == result.Payment ? null : Amount.Trim(payment - result.Payment),
            EstimatedKwh = estimated > 0 ? Stay.Kwh(estimated) : null,
        };
    }

    /// <summary>Energy outside any stay was in no plan, so it has no share of the sun.</summary>
    private static List<PriceRun> PricesOf(Stay stay, EnergyPrices prices, MarketRules rules, DateTimeOffset knownBy)
    {
        if (stay.Extra is not { } extra)
        {
            return prices.Between(stay.FirstSlot - 1, stay.EndSlot, rules, knownBy);
        }

        long firstSlot = rules.Slots.Containing(extra.From);
        return prices.TariffBetween(firstSlot, Math.Max(firstSlot + 1, rules.Slots.FirstFrom(extra.To)), rules.Slots, knownBy);
    }

    /// <summary>What each bid adds to the one below it, up to the energy that is paid for.</summary>
    private static List<EnergyAtBid> StepsOf(EnergyAtBid[] energy, long paidFor, long free)
    {
        var steps = new List<EnergyAtBid>();
        long before = 0;
        foreach ((long ticks, long won) in energy)
        {
            long wattMinutes = free + Math.Min(won, paidFor);
            if (wattMinutes > before)
            {
                steps.Add(new EnergyAtBid(ticks, wattMinutes - before));
                before = wattMinutes;
            }
        }

        return steps;
    }
}
