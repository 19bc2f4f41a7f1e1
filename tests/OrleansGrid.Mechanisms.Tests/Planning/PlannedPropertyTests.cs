using System.Text.Json;
using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Mechanisms.Planning;
using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Mechanisms.Tests.Planning;

/// <summary>On nested limits with mixed phases, caps, other load, sun, prices that come late, haste and a minimum, under both clearings.</summary>
public class PlannedPropertyTests
{
    private const decimal Rounding = 0.000002m;

    [Fact]
    public void No_bid_changes_the_plan_or_the_blended_price()
    {
        int sunny = 0;
        for (int seed = 0; seed < 200; seed++)
        {
            Market market = RandomMarkets.Planned(seed);
            var random = new Random(seed);
            Market rebid = market with { Sessions = [.. market.Sessions.Select(session => session with { Bid = random.Bid(market.Rules) })] };
            (Release[][] Releases, SunShare[] Sun) PlanOf(AllocatedMarket allocated) =>
                (
                    [.. allocated.Stays.Select(stay => stay.Releases!.Between(long.MinValue, long.MaxValue))],
                    [.. allocated.Sites.SelectMany(site => site.Supply.Prices.SunSharesBetween(long.MinValue, long.MaxValue))]
                );

            var (plan, other) = (PlanOf(ChargingMechanism.Allocate(market)), PlanOf(ChargingMechanism.Allocate(rebid)));

            Assert.Equal(plan.Releases, other.Releases);
            Assert.Equal(plan.Sun, other.Sun);
            sunny += Math.Sign(plan.Sun.Length);
        }

        Assert.True(sunny > 20, $"Only {sunny} plans used the sun.");
    }

    [Theory]
    [InlineData("planned")]
    [InlineData("bid")]
    [InlineData("urgency")]
    public void Energy_is_monotone_and_each_bill_is_what_trying_every_bid_gives(string score)
    {
        (int priced, int adjusted) = (0, 0);
        for (int seed = 0; seed < 60; seed++)
        {
            Market market = RandomMarkets.Planned(seed, score);
            foreach ((int index, SessionResult row) in Solver.Solve(market).Sessions!.Index())
            {
                Outcome[] byBid =
                [
                    .. Enumerable
                        .Range(0, (int)market.Rules.TicksDown(market.Sessions[index].Bid) + 1)
                        .Select(ticks => OutcomeOf(market, index, ticks)),
                ];
                decimal total = byBid[0].Cost;
                for (int z = 1; z < byBid.Length; z++)
                {
                    Assert.True(byBid[z].Kwh >= byBid[z - 1].Kwh, $"seed {seed}: {row.Id} gets less by bidding {z} ticks");
                    total += (byBid[0].MeanPrice + (z * market.Rules.Tick)) * (byBid[z].Kwh - byBid[z - 1].Kwh);
                }

                Assert.Equal(decimal.Round(byBid[^1].Kwh, 6), row.Kwh);
                Assert.InRange(row.EnergyCost - byBid[^1].Cost, -Rounding, Rounding);
                Assert.InRange(row.EnergyCost + row.Payment - total, -Rounding, Rounding);
                (priced, adjusted) = (priced + (row.Payment > 0 ? 1 : 0), adjusted + (row.TimingAdjustment is null ? 0 : 1));
            }
        }

        Assert.True(priced > 40 && adjusted > 40, $"Only {priced} stays had a price, and {adjusted} an adjustment.");
    }

    [Fact]
    public void No_other_bid_leaves_a_driver_better_off()
    {
        for (int seed = 0; seed < 40; seed++)
        {
            Market market = RandomMarkets.Planned(seed);
            int liar = seed % market.Sessions.Count;
            long truth = market.Rules.TicksDown(market.Sessions[liar].Bid);
            decimal worth = (truth * market.Rules.Tick) + OutcomeOf(market, liar, 0).MeanPrice;
            decimal Utility(long ticks) =>
                Solver.Solve(WithBid(market, liar, ticks)).Sessions![liar] is var row ? (worth * row.Kwh) - row.EnergyCost - row.Payment : 0;

            Assert.InRange(Enumerable.Range(0, 11).Max(ticks => Utility(ticks)) - Utility(truth), 0, 2 * Rounding);
        }
    }

    [Fact]
    public void No_limit_is_exceeded_beside_its_other_load_and_every_current_is_one_that_the_charger_can_give()
    {
        for (int seed = 0; seed < 150; seed++)
        {
            Market market = RandomMarkets.Planned(seed);
            AllocatedMarket allocated = ChargingMechanism.Allocate(market);
            Limit[] asCaps = [.. market.Limits.Select(limit => limit with { Caps = [.. limit.Caps, .. CapsOfOtherLoad(limit)] })];
            var reference = ChargingReference.Of(
                market with
                {
                    Limits = asCaps,
                    Rules = market.Rules with { SlotMinutes = market.Rules.Slots.Minutes },
                }
            );

            reference.AssertWithinLimits(reference.Cars.Zip(allocated.Stays, (car, stay) => (car.Device, stay.Schedule())));
            foreach (Stay stay in allocated.Stays)
            {
                Release[] releases = stay.Releases!.Between(long.MinValue, stay.EndSlot);
                long[] released =
                [
                    .. Enumerable.Range(0, (int)(stay.EndSlot - stay.FirstSlot)).Select(slot => stay.ReleasedThrough(stay.FirstSlot + slot)),
                ];
                Assert.All(releases.Where(release => release.Amps > 0), release => Assert.InRange(release.Amps, stay.MinAmps, stay.MaxAmps));
                Assert.Equal(released.Order(), released);
                Assert.All(released.Index(), each => Assert.True(stay.CreditedBefore(stay.FirstSlot + each.Index + 1) <= each.Item));
            }
        }
    }

    [Fact]
    public void Leaping_from_change_to_change_gives_what_planning_and_clearing_each_slot_does()
    {
        for (int seed = 0; seed < 150; seed++)
        {
            Market market = RandomMarkets.Planned(seed);
            Stay[] stays = ChargingMechanism.StaysOf(market);
            foreach ((Stay[] own, Supply supply) in ChargingMechanism.SitesOf(market, stays))
            {
                var plan = new SitePlan(market.Rules, supply, new Arrivals([]));
                for (long slot = own.Min(stay => stay.FirstSlot); slot < own.Max(stay => stay.EndSlot); slot++)
                {
                    plan.Run(own, slot, slot + 1, replanFirst: false);
                    Allocation.Run(own, supply, slot, slot + 1);
                }
            }

            Assert.Equal(ChargingMechanism.Allocate(market).Stays.Select(stay => stay.Grants), stays.Select(stay => stay.Grants));
        }
    }

    [Theory]
    [InlineData("bid")]
    [InlineData("urgency")]
    [InlineData("planned")]
    public void Clearing_by_the_minute_is_clearing_slots_of_one_minute(string score)
    {
        for (int seed = 0; seed < 100; seed++)
        {
            Market market = RandomMarkets.Planned(seed, score);
            string Solved(MarketRules rules) =>
                JsonSerializer.Serialize(
                    Solver.Solve(market with { Rules = rules, Tariff = [.. market.Tariff.Select(price => price with { KnownAt = null })] })
                );

            Assert.Equal(Solved(market.Rules with { Clearing = "slot", SlotMinutes = 1 }), Solved(market.Rules with { Clearing = "minute" }));
        }
    }

    [Fact]
    public void By_the_minute_bid_is_what_the_slow_reference_gives_with_slots_of_one_minute()
    {
        for (int seed = 0; seed < 4; seed++)
        {
            Market market = RandomMarkets.Charging(seed);
            var reference = ChargingReference.Of(market with { Rules = market.Rules with { SlotMinutes = 1 } });

            IReadOnlyList<SessionResult> rows = Solver.Solve(market with { Rules = market.Rules with { Clearing = "minute" } }).Sessions!;

            Assert.Equal(reference.Cars.Select(reference.ResultOf), rows.Select(row => (row.Kwh, row.Payment)));
        }
    }

    /// <summary>A cap for each minute and phase in which the limit has a load of its own.</summary>
    private static IEnumerable<Cap> CapsOfOtherLoad(Limit limit)
    {
        DateTimeOffset[] edges = [.. limit.OtherLoad.SelectMany(load => new[] { load.From, load.To }).Distinct().Order()];
        foreach ((DateTimeOffset from, DateTimeOffset to) in edges.Zip(edges.Skip(1)))
        {
            foreach (Phases phase in new[] { Phases.L1, Phases.L2, Phases.L3 })
            {
                decimal amps = limit.OtherLoad.Where(load => load.From <= from && from < load.To && load.Phase.HasFlag(phase)).Sum(load => load.Amps);
                yield return new Cap(from, to, (int)Math.Max(0, decimal.Floor(limit.Amps - amps)), phase);
            }
        }
    }

    private static Market WithBid(Market market, int index, long ticks) =>
        market with
        {
            Sessions = [.. market.Sessions.Select((session, i) => i == index ? session with { Bid = ticks * market.Rules.Tick } : session)],
        };

    /// <summary>Runs the whole market with that bid, and adds up the stay's energy and cost slot by slot.</summary>
    private static Outcome OutcomeOf(Market market, int index, long ticks)
    {
        AllocatedMarket allocated = ChargingMechanism.Allocate(WithBid(market, index, ticks));
        Stay stay = allocated.Stays[index];
        EnergyPrices prices = allocated.Sites.Single(site => site.Stays.Contains(stay)).Supply.Prices;
        (decimal cost, decimal tariffSum) = (0, 0);
        for (long slot = stay.FirstSlot; slot < stay.EndSlot; slot++)
        {
            PriceRun run = prices.Between(slot, slot + 1, market.Rules, ChargingMechanism.BilledAt(stay, market.Rules)).SingleOrDefault();
            cost += run.Price * (stay.CreditedBefore(slot + 1) - stay.CreditedBefore(slot));
            tariffSum += run.TariffPrice;
        }

        return new Outcome(stay.CreditedWattMinutes / 60_000m, cost / 60_000, tariffSum / Math.Max(1, stay.EndSlot - stay.FirstSlot));
    }

    private sealed record Outcome(decimal Kwh, decimal Cost, decimal MeanPrice);
}
