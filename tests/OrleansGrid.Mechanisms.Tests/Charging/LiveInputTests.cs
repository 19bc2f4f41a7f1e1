using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Mechanisms.Tests.Charging;

/// <summary>The rule with the inputs that only a live service has: reservations, caps within a slot, and cars that pause.</summary>
public class LiveInputTests
{
    [Fact]
    public void The_price_is_still_what_trying_every_bid_finds()
    {
        (int priced, int trimmed) = (0, 0);
        for (int seed = 0; seed < 60; seed++)
        {
            Market market = RandomMarkets.Charging(seed);
            (Stay[] stays, Supply supply) = Run(market, seed);
            foreach ((Stay stay, SessionResult result) in ChargingMechanism.PriceEach(stays, supply, market.Rules))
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
        for (int seed = 0; seed < 150; seed++)
        {
            Market market = RandomMarkets.Charging(seed, seed % 2 == 0 ? "bid" : "urgency");
            (Stay[] stays, Supply supply) = Run(market, seed);
            var random = new Random(seed);
            foreach (Stay stay in stays)
            {
                PriceSoFar soFar = PriceSoFar.AtStartOf(stay);
                for (long slot = stay.FirstSlot + random.Next(1, 4); slot < stay.EndSlot; slot += random.Next(1, 4))
                {
                    // Each step knows only those who are there meanwhile.
                    soFar = StayPrice.Advance(stay, stays.Where(other => other.EndSlot > soFar.Slot && other.FirstSlot < slot), supply, soFar, slot);
                    carriedRivals += soFar.RivalsMissing.Count;
                }

                SessionResult carried = StayPrice.Of(stay, stays.Where(other => other.EndSlot > soFar.Slot), supply, market.Rules, soFar);
                SessionResult whole = StayPrice.Of(stay, stays, supply, market.Rules);
                Assert.Equal(whole.Steps, carried.Steps);
                Assert.Equal(whole.Payment, carried.Payment);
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
        var grid = new SlotGrid(market.Rules.SlotMinutes);
        var supply = Supply.Constant(market.Limits, grid);
        LimitAmps[] Some(int most) => [new LimitAmps(random.Pick(market.Limits).Id, random.Pick(Phases.L1, Phases.All), random.Next(most))];
        for (long slot = grid.Containing(RandomMarkets.Evening), end = slot + 20; slot < end; slot += random.Next(1, 3))
        {
            supply.Reserve(new Reservation(slot, Some(8)));
            supply.AddLateCap(new LateCap(slot, random.Next(5), Some(40)));
            supply.AddLateCap(new LateCap(slot, random.Next(5, 10), Some(30)));
        }

        Stay[] stays = ChargingMechanism.StaysOf(market);
        foreach (Stay stay in stays.Where(stay => stay.EndSlot > stay.FirstSlot + 3 && random.Next(2) == 0))
        {
            stay.Add([new Reading(stay.FirstSlot + 1, 0, 0, Paused: true), new Reading(stay.FirstSlot + 3, 0, 0, Paused: false)]);
        }

        Allocation.Run(stays, supply, long.MinValue, long.MaxValue);
        return (stays, supply);
    }
}
