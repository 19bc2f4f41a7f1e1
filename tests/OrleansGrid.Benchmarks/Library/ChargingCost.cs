using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Benchmarks.Library;

/// <summary>What every price adds to the allocation of a real log.</summary>
internal static class ChargingCost
{
    private const int PricesToCheck = 5;

    public static async Task RunAsync(Plan plan)
    {
        if (await PublicData.LogAsync("trondheim", amps: 48, plan) is not { } market)
        {
            return;
        }

        (Stay[] allocated, SessionResult[] priced) = ([], []);
        Action[] works = [() => allocated = ChargingMechanism.Allocate(market).Stays, () => priced = ChargingMechanism.Solve(market)];
        Array.ForEach(works, work => Timing.WarmUp(plan, work));
        TimeSpan[] times = Timing.Medians(plan.Size(11, tiny: 1), works);

        Check.Same([.. allocated.Select(stay => Stay.Kwh(stay.CreditedWattMinutes))], [.. priced.Select(row => row.Kwh)], "energy with prices");
        Check.That(LimitLoad.Of(market, priced.Select(row => row.Schedule)).All(load => load.OverloadedSlots == 0), "the limit is exceeded");
        foreach ((int index, SessionResult row) in priced.Index().OrderByDescending(each => each.Item.Payment).Take(PricesToCheck))
        {
            decimal expected = PriceByEveryBid(market, index);
            Check.That(row.Payment == expected, $"{row.Id} pays {row.Payment}, and trying every bid gives {expected}");
        }

        Report.AtMost("charging: every price / allocation", times[1] / times[0], 50, Report.Times(times[1], times[0]));
    }

    private static decimal PriceByEveryBid(Market market, int index)
    {
        ChargingSession[] sessions = [.. market.Sessions];
        (long before, long tickWattMinutes) = (0, 0);
        for (long ticks = 0; ticks <= market.Rules.TicksDown(market.Sessions[index].Bid); ticks++)
        {
            sessions[index] = sessions[index] with { Bid = ticks * market.Rules.Tick };
            long credited = ChargingMechanism.Allocate(market with { Sessions = sessions }).Stays[index].CreditedWattMinutes;
            (tickWattMinutes, before) = (tickWattMinutes + (ticks * (credited - before)), credited);
        }

        return Amount.Round(market.Rules.Tick * tickWattMinutes / Stay.WattMinutesPerKwh);
    }
}
