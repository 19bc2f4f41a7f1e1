using OrleansGrid.Mechanisms.Exact;
using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Mechanisms.Tests.Graphs;

public class MechanismPropertyTests
{
    public static TheoryData<string> Variants => GraphMarkets.Variants;

    [Theory]
    [MemberData(nameof(Variants))]
    public void The_outcome_is_feasible(string variant) =>
        ForMarkets(
            variant,
            200,
            market =>
            {
                Dictionary<string, DeviceResult> rows = Solver.Solve(market).Devices!.ToDictionary(row => row.Id);
                HashSet<string> bidders = [.. market.Devices.Where(device => device.Bid is not null).Select(device => device.Id)];
                Assert.All(rows.Values.Where(row => !bidders.Contains(row.Id)), row => Assert.Equal(new DeviceResult(row.Id, false, null, 0), row));

                (DeviceResult A, DeviceResult B, decimal? Penalty)[] links =
                [
                    .. market.Links.Where(link => bidders.IsSupersetOf([link.A, link.B])).Select(link => (rows[link.A], rows[link.B], link.Penalty)),
                ];
                IEnumerable<string> dominated = links
                    .Where(link => link.A.Selected || link.B.Selected)
                    .SelectMany(link => new[] { link.A.Id, link.B.Id });
                Assert.True(
                    market.Rules.Mechanism switch
                    {
                        "vertex-cover" => links.All(link => link.A.Selected || link.B.Selected || link.Penalty is not null),
                        "dominating-set" => bidders.Except(dominated).All(id => rows[id].Selected),
                        _ => !links.Any(link => link.A.Selected && link.B.Selected && link.A.Slot == link.B.Slot),
                    }
                );
            }
        );

    [Theory]
    [MemberData(nameof(Variants))]
    public void The_rule_is_monotone(string variant) => ForMarkets(variant, 80, market => Assert.Null(BySearch(market).FindBreach(BidsOf(market))));

    [Theory]
    [MemberData(nameof(Variants))]
    public void No_bid_on_or_between_ticks_beats_the_truth(string variant) =>
        ForMarkets(
            variant,
            25,
            market =>
            {
                MarketRules rules = market.Rules;
                var mechanism = GraphMechanism.Of(rules);
                foreach ((int index, Device device) in market.Devices.Index().Where(entry => entry.Item.Bid is not null))
                {
                    decimal honest = Gain(device.Bid!.Value);
                    Assert.True(honest >= 0, $"{device.Id} loses {-honest} by taking part");
                    for (decimal lie = 0; lie <= rules.MaxBid; lie += rules.Tick / 2)
                    {
                        Assert.True(Gain(lie) <= honest, $"{device.Id} gains by bidding {lie} in place of {device.Bid}");
                    }

                    decimal Gain(decimal bid)
                    {
                        DeviceResult row = Solver.Solve(market.WithBid(index, bid)).Devices![index];
                        decimal worth = device.Bid!.Value * mechanism.Level(new Outcome(row.Selected, row.Slot, 0), rules);
                        return (mechanism.IsCover ? -worth : worth) - row.Payment;
                    }
                }
            }
        );

    [Theory]
    [MemberData(nameof(Variants))]
    public void The_fast_price_equals_the_searched_one(string variant) => ForMarkets(variant, 200, AssertPricesMatchSearch);

    // Long chains make the overlays ripple far, which is where they stop early and prune.
    [Theory]
    [MemberData(nameof(Variants))]
    public void The_fast_price_equals_the_searched_one_along_chains(string variant) =>
        Assert.All(
            Enumerable.Range(0, 12),
            seed =>
            {
                const int Count = 70;
                var random = new Random(seed);
                IEnumerable<(int, int)> chords = Enumerable
                    .Range(0, 3 * seed)
                    .Select(_ => random.Next(Count - 6))
                    .Select(i => (i, i + random.Next(2, 7)));
                AssertPricesMatchSearch(
                    GraphMarkets.Of(variant, Count, i => 20 + i + random.Next(seed % 3 * 2), GraphMarkets.Path(Count).Concat(chords))
                );
                AssertPricesMatchSearch(
                    GraphMarkets.Of(variant, Count, i => i % 2 == 0 ? i + 9 : random.Next(9), GraphMarkets.Comb(Count).Concat(chords))
                );
                AssertPricesMatchSearch(GraphMarkets.Lattice(variant, side: 7, seed));
            }
        );

    [Theory]
    [MemberData(nameof(Variants))]
    public void The_guarantee_holds_against_the_exact_optimum(string variant) =>
        ForMarkets(
            variant,
            25,
            market =>
            {
                MarketRules rules = market.Rules;
                bool isCover = GraphMechanism.Of(rules).IsCover;
                MarketResult result = Solver.Solve(market);
                (decimal value, decimal bound) = (result.Value!.Value, result.Guarantee!.OptimumBound);
                Assert.InRange(Amount.Round(OptimumOf(market)), isCover ? bound : value, isCover ? value : bound);

                Market onTicks = market with
                {
                    Devices = [.. market.Devices.Select(device => device with { Bid = device.Bid - (device.Bid % rules.Tick) })],
                    Links = [.. market.Links.Select(link => link with { Penalty = link.Penalty - (link.Penalty % rules.Tick) })],
                };
                result = Solver.Solve(onTicks);
                (decimal less, decimal more) = isCover ? (OptimumOf(onTicks), result.Value!.Value) : (result.Value!.Value, OptimumOf(onTicks));
                Assert.InRange(more, less, less * result.Guarantee!.Ratio);
            }
        );

    [Theory]
    [InlineData("independent-set/bid", 5, 3, 15)]
    [InlineData("independent-set/degree", 12, 3, 36)]
    [InlineData("slots/bid", 39, 2, 78)]
    [InlineData("vertex-cover/bid", 9, 2, 4.5)]
    [InlineData("vertex-cover/degree", 5, 3, 1.666666)]
    [InlineData("dominating-set/bid", 5, 2.386295, 2.095298)]
    public void A_star_reports_its_value_and_guarantee(string variant, decimal value, decimal ratio, decimal bound)
    {
        MarketResult result = Solver.Solve(GraphMarkets.Of(variant, 4, i => i == 0 ? 5 : 4, GraphMarkets.Star(4)));
        Assert.Equal((value, new Guarantee(3, ratio, bound)), (result.Value, result.Guarantee));
    }

    [Theory]
    [MemberData(nameof(Variants))]
    public void A_market_with_no_bids_is_worth_nothing(string variant)
    {
        MarketResult result = Solver.Solve(GraphMarkets.Of(variant, 1, _ => 1, []).WithBid(0, null));
        Assert.Equal((0, 0, 0), (result.Value, result.Guarantee!.MaxDegree, result.Guarantee.OptimumBound));
    }

    private static void ForMarkets(string variant, int seeds, Action<Market> check) =>
        Assert.All(Enumerable.Range(0, seeds), seed => check(GraphMarkets.Small(variant, seed)));

    private static void AssertPricesMatchSearch(Market market) =>
        Assert.Equal(
            BySearch(market).Run(BidsOf(market)).Select(award => award.Payment),
            Solver.Solve(market).Devices!.Where((_, i) => market.Devices[i].Bid is not null).Select(row => row.Payment)
        );

    private static decimal[] BidsOf(Market market) => [.. market.Devices.Select(device => device.Bid).OfType<decimal>()];

    /// <summary>The market's allocation alone, priced as any user's rule would be.</summary>
    private static TruthfulMechanism BySearch(Market market)
    {
        (MarketRules rules, BidGraph graph) = (market.Rules, market.ToGraph());
        var mechanism = GraphMechanism.Of(rules);
        return mechanism.IsCover
            ? TruthfulMechanism.Cover(bids => [.. Allocate(bids).Select(outcome => outcome.Selected)], rules.MaxBid, rules.Tick)
            : TruthfulMechanism.MultiLevel(bids => [.. Allocate(bids).Select(outcome => mechanism.Level(outcome, rules))], rules.MaxBid, rules.Tick);

        Outcome[] Allocate(IReadOnlyList<decimal> bids) =>
            mechanism.Allocate(graph with { Ticks = [.. bids.Select(bid => (long)(bid / rules.Tick))] }, rules);
    }

    private static decimal OptimumOf(Market market)
    {
        Optimum optimum = Optimum.Search(market, Eventually.Patience);
        Assert.True(optimum.IsProved);
        return optimum.Bound;
    }
}
