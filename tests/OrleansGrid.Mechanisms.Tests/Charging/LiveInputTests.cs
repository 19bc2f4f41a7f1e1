using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Mechanisms.Planning;
using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Mechanisms.Tests.Charging;

/// <summary>The rule with the inputs that only a live service has: reservations, metered load, caps within a slot, and cars that pause or are slow.</summary>
public class LiveInputTests
{
    private static readonly DateTimeOffset Ever = DateTimeOffset.MaxValue;

    [Theory]
    [InlineData("bid")]
    [InlineData("planned")]
    public void The_price_is_still_what_trying_every_bid_finds(string score)
    {
        (int priced, int trimmed) = (0, 0);
        for (int seed = 0; seed < 60; seed++)
        {
            Market market = RandomMarkets.Charging(seed, score);
            (Stay[] stays, Supply supply) = Run(market, seed);
            foreach ((Stay stay, SessionResult result) in ChargingMechanism.PriceEach(new AllocatedSite(stays, supply), market.Rules, _ => Ever))
            {
                int index = Array.IndexOf(stays, stay);
                long[] won = [.. Enumerable.Range(0, (int)stay.Priority.Ticks + 1).Select(ticks => EnergyAt(market, seed, index, ticks))];
                long tickWattMinutes = won.Select((energy, ticks) => ticks == 0 ? 0 : ticks * (energy - won[ticks - 1])).Sum();

                Assert.Equal(won.Order(), won);
                Assert.Equal(
                    (Stay.Kwh(won[^1]), Amount.Of(market.Rules.Tick, tickWattMinutes, Stay.WattMinutesPerKwh)),
                    (result.Kwh, result.Payment)
                );
                (priced, trimmed) = (priced + Math.Sign(result.Payment), trimmed + stay.Trims.Count);
            }
        }

        Assert.True(priced > 50 && trimmed > 50, $"Only {priced} stays had a price, and {trimmed} grants were trimmed.");
    }

    [Fact]
    public void A_price_that_is_carried_forward_in_steps_is_the_same()
    {
        int carriedRivals = 0;
        for (int seed = 0; seed < 225; seed++)
        {
            Market market = seed < 150 ? RandomMarkets.Charging(seed, seed % 2 == 0 ? "bid" : "urgency") : RandomMarkets.Planned(seed);
            (Stay[] stays, Supply supply) = Run(market, seed);
            var random = new Random(seed);
            foreach (Stay stay in stays)
            {
                PriceSoFar soFar = PriceSoFar.AtStartOf(stay);
                for (long slot = stay.FirstSlot + random.Next(1, 4); slot < stay.EndSlot; slot += random.Next(1, 4) * market.Rules.SlotsInRound)
                {
                    // Each step knows only those who are there meanwhile.
                    soFar = LowerBids.Run(
                        stay,
                        stays.Where(other => other.EndSlot > soFar.Slot && other.FirstSlot < slot),
                        supply,
                        market.Rules,
                        soFar,
                        slot
                    );
                    carriedRivals += soFar.RivalsMissing.Count;
                }

                SessionResult carried = StayPrice.Of(stay, stays.Where(other => other.EndSlot > soFar.Slot), supply, market.Rules, Ever, soFar);
                SessionResult whole = StayPrice.Of(stay, stays, supply, market.Rules, Ever);
                Assert.Equal(whole.Steps, carried.Steps);
                Assert.Equal((whole.Payment, whole.EnergyCost), (carried.Payment, carried.EnergyCost));
            }
        }

        Assert.True(carriedRivals > 200, $"Only {carriedRivals} rivals were carried forward.");
    }

    private static long EnergyAt(Market market, int seed, int index, int ticks)
    {
        ChargingSession[] sessions = [.. market.Sessions];
        sessions[index] = sessions[index] with { Bid = ticks * market.Rules.Tick };
        return Run(market with { Sessions = sessions }, seed).Stays[index].CreditedWattMinutes;
    }

    private static (Stay[] Stays, Supply Supply) Run(Market market, int seed)
    {
        var random = new Random(seed);
        SlotGrid grid = market.Rules.Slots;
        var supply = Supply.Constant(market.Limits, grid);
        supply.Prices.Tariff = new Tariff(market.Tariff, market.Rules.Rounds);
        LimitAmps[] Some(int most) => [new LimitAmps(random.Pick(market.Limits).Id, random.Pick(Phases.L1, Phases.All), random.Next(most))];
        MeteredAmps[] Metered() => [new MeteredAmps(random.Pick(market.Limits).Id, random.Next(12), random.Next(12), 0)];
        for (
            long slot = grid.Containing(RandomMarkets.Evening), end = slot + (20 * market.Rules.SlotsInRound);
            slot < end;
            slot += random.Next(1, 3) * market.Rules.SlotsInRound
        )
        {
            supply.Reserve(new Reservation(slot, Some(8)));
            supply.Measure(new MeteredLoad(slot, Metered()));
            supply.AddLateCap(new LateCap(slot, random.Next(5) % grid.Minutes, Some(40)));
            supply.AddLateCap(new LateCap(slot, random.Next(5, 10) % grid.Minutes, Some(30)) { Metered = random.Next(2) == 0 ? Metered() : null });
        }

        Stay[] stays = ChargingMechanism.StaysOf(market);
        foreach (Stay stay in stays.Where(stay => stay.EndSlot > stay.FirstSlot + 3 && random.Next(2) == 0))
        {
            var resumed = new Reading(stay.FirstSlot + 3, 0, 0, Paused: false) { MostAmps = random.Pick<int?>(null, 6, 10, 13) };
            stay.Add([new Reading(stay.FirstSlot + 1, 0, 0, Paused: true), resumed]);
        }

        if (market.Rules.HasPlan)
        {
            new SitePlan(market.Rules, supply, new Arrivals([])).Run(stays, long.MinValue, long.MaxValue, replanFirst: false);
        }

        Allocation.Run(stays, supply, long.MinValue, long.MaxValue);
        return (stays, supply);
    }
}
