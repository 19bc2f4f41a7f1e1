using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Mechanisms.Comparison;

namespace OrleansGrid.Mechanisms.Tests.Comparison;

public class RuleComparisonTests
{
    [Fact]
    public void Each_rule_gives_what_it_does_on_paper()
    {
        // One car's current in all. "long" stays 3 hours at 0.5, "short" only the first at 0.3; each needs an hour.
        Market market = Street(16, (-1, 180, 16, 0.5m), (0, 60, 16, 0.3m));

        Assert.Equal(
            [
                new RuleOutcome("uncontrolled", 12.8m, 32, 1, 1, 32, null),
                new RuleOutcome("first come first served", 8, 16, 0.5m, 0, 16, null) { EmptyCars = 1 },
                new RuleOutcome("equal share", 10.4m, 24, 0.5m, 0, 16, null),
                new RuleOutcome("earliest deadline first", 12.8m, 32, 1, 0, 16, null),
                new RuleOutcome("auction by bid", 8, 16, 0.5m, 0, 16, 0) { EmptyCars = 1 },
                new RuleOutcome("auction by urgency", 12.8m, 32, 1, 0, 16, 3.2m),
                new RuleOutcome("auction by planned", 12.8m, 32, 1, 0, 16, 0),
            ],
            RuleComparison.Of(market)
        );
    }

    [Fact]
    public void Equal_share_passes_on_what_a_nearly_full_car_leaves() =>
        Assert.Equal(
            [7, 13, 13],
            EqualShare.Run(Street(33, (0, 60, 7, 1), (0, 60, 99, 1), (0, 60, 99, 1))).Stays.Select(stay => stay.Grants.Single().Amps)
        );

    [Fact]
    public void Equal_share_takes_turns_where_the_least_current_will_not_go_round() =>
        Assert.Equal(
            [20, 20, 20],
            EqualShare.Run(Street(10, (0, 360, 99, 1), (0, 360, 99, 1), (0, 360, 99, 1))).Stays.Select(stay => Stay.Kwh(stay.CreditedWattMinutes))
        );

    [Fact]
    public void Only_uncontrolled_charging_overloads_and_the_auction_is_the_solvers()
    {
        long overloads = 0;
        for (int seed = 0; seed < 200; seed++)
        {
            Market market = RandomMarkets.Charging(seed);
            IReadOnlyList<RuleOutcome> outcomes = RuleComparison.Of(market);
            IReadOnlyList<SessionResult> solved = Solver.Solve(market).Sessions!;
            overloads += outcomes[0].OverloadedSlots;

            Assert.All(
                outcomes.Skip(1),
                outcome => Assert.True(outcome.OverloadedSlots == 0 && outcome.Value <= outcomes[0].Value, $"seed {seed}: {outcome}")
            );
            Assert.Equal((solved.Sum(result => result.Kwh), solved.Sum(result => result.Payment)), (outcomes[4].Kwh, outcomes[4].Payments!.Value));
            Assert.All(
                EqualShare.Run(market).Stays,
                stay => Assert.All(stay.Grants, grant => Assert.InRange(grant.Amps, stay.MinAmps, stay.MaxAmps))
            );
        }

        Assert.NotEqual(0, overloads);
    }

    /// <summary>Cars of 16 A on one phase. At 1,000 V, an amp for an hour's slot is a kWh.</summary>
    private static Market Street(int amps, params (int Arrive, int Depart, int Kwh, decimal Bid)[] cars) =>
        new(
            new MarketRules
            {
                Mechanism = "charging",
                Tick = 0.1m,
                MaxBid = 1,
                SlotMinutes = 60,
                Volts = 1_000,
            }
        )
        {
            Limits = [new Limit("fuse", amps)],
            Devices =
            [
                .. cars.Select(
                    (_, i) =>
                        new Device($"d{i}")
                        {
                            Limit = "fuse",
                            Phases = Phases.L1,
                            MaxAmps = 16,
                        }
                ),
            ],
            Sessions =
            [
                .. cars.Select(
                    (car, i) =>
                        new ChargingSession(
                            $"s{i}",
                            $"d{i}",
                            RandomMarkets.Evening.AddMinutes(car.Arrive),
                            RandomMarkets.Evening.AddMinutes(car.Depart),
                            car.Kwh,
                            car.Bid
                        )
                ),
            ],
        };
}
