using System.Text.Json;
using OrleansGrid.Mechanisms.Tests.Graphs;

namespace OrleansGrid.Mechanisms.Tests.VertexCover;

public class CoverResultTests
{
    [Fact]
    public void The_result_lists_each_uncovered_link_and_counts_its_penalty_in_the_cost() =>
        Assert.All(
            Enumerable.Range(0, 200).Select(seed => GraphMarkets.Small(GraphMarkets.PrizeCollecting, seed)).Where(market => market.HasPenalties()),
            market =>
            {
                MarketResult result = Solver.Solve(market);
                Device[] hired = [.. market.Devices.Where((_, i) => result.Devices![i].Selected)];
                HashSet<string> idle = [.. market.Devices.Except(hired).Where(device => device.Bid is not null).Select(device => device.Id)];
                Link[] uncovered =
                [
                    .. market
                        .Links.Where(link => idle.IsSupersetOf([link.A, link.B]))
                        .Select(link => string.CompareOrdinal(link.A, link.B) < 0 ? link : new Link(link.B, link.A, link.Penalty)),
                ];

                Assert.Equal(
                    uncovered.Select(link => $"{link.A} {link.B}").Order(),
                    result.UncoveredLinks!.Select(link => $"{link.A} {link.B}").Order()
                );
                Assert.Equal(uncovered.Sum(link => Amount.Round(link.Penalty!.Value)), result.Penalties);
                Assert.Equal(Amount.Round(hired.Sum(device => device.Bid!.Value) + uncovered.Sum(link => link.Penalty!.Value)), result.Value);
                Assert.Equal(2, result.Guarantee!.Ratio);
            }
        );

    [Fact]
    public void A_penalty_between_ticks_is_paid_as_given_and_the_bound_allows_for_it()
    {
        MarketResult result = Solver.Solve(Pair(new Link("d1", "d0", 2.25m), new Link("d0", "d1", 2.250m)));

        // It counts as 3 ticks, so the bound is half of that, less the 0.75 that rounding added.
        Assert.Equal((2.25m, 2.25m, new Guarantee(1, 2, 0.75m)), (result.Value, result.Penalties, result.Guarantee));
        Assert.Equal([new Link("d0", "d1", 2.25m)], result.UncoveredLinks);
    }

    [Fact]
    public void The_highest_penalty_acts_as_none_under_the_smallest_tick()
    {
        Market market = Pair(new Link("d0", "d1", 1_000_000_000)).WithBid(0, 0.5m).WithBid(1, 1);
        MarketResult result = Solver.Solve(market with { Rules = market.Rules with { Tick = 0.000000001m, MaxBid = 1 } });

        Assert.Equal((0.5m, 0, -1), (result.Value, result.Penalties, result.Devices![0].Payment));
    }

    [Fact]
    public void A_market_of_plain_links_says_nothing_of_penalties()
    {
        MarketResult result = Solver.Solve(Pair(new Link("d0", "d1")));

        Assert.Equal((null, null), (result.Penalties, result.UncoveredLinks));
        Assert.Equal("""{"A":"a","B":"b"}""", JsonSerializer.Serialize(new Link("a", "b")));
        Assert.Equal(new Link("a", "b", 3), JsonSerializer.Deserialize<Link>(JsonSerializer.Serialize(new Link("a", "b", 3))));
    }

    [Fact]
    public void The_degree_cover_can_cost_as_many_times_the_least_as_its_guarantee_says()
    {
        // The hub alone would do, with the leaves that cost nothing. It bids a little more than its spokes, and so blocks all four.
        IEnumerable<(int, int)> leaves = Enumerable.Range(0, 12).Select(leaf => (1 + (leaf / 3), 5 + leaf));
        Market market = GraphMarkets.Of("vertex-cover/degree", 17, i => i < 5 ? 1_000 : 0, GraphMarkets.Star(5).Concat(leaves));
        MarketResult result = Solver.Solve(market.WithBid(0, 1_001));

        Assert.Equal((4_000, new Guarantee(4, 4, 1_000)), (result.Value, result.Guarantee));
    }

    private static Market Pair(params Link[] links) => GraphMarkets.Of("vertex-cover/bid", 2, _ => 5, []) with { Links = links };
}
