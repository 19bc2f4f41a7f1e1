using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Mechanisms.Tests.Graphs;

public class LocalRuleTests
{
    // The last three deadlock dominating-set if a waiting device acts on what a neighbour said before it restarted.
    private static readonly int[] ColdStartSeeds = [.. Enumerable.Range(0, 150), 418, 714, 782];

    public static MatrixTheoryData<string, string> HardShapes =>
        new(GraphMarkets.VariantNames, ["rising path", "star, cheap hub", "rising comb", "star, dear hub", "star, close race", "clique"]);

    [Theory]
    [MemberData(nameof(GraphMarkets.Variants), MemberType = typeof(GraphMarkets))]
    public void Nodes_stay_right_through_changes_and_restarts(string variant) =>
        Assert.All(
            Enumerable.Range(0, 60),
            seed =>
            {
                var random = new Random(seed);
                var network = new NodeNetwork(GraphMarkets.Small(variant, seed, mostDevices: 20), seed) { ThroughJson = seed % 10 == 0 };
                for (int burst = 0; burst < 8; burst++)
                {
                    for (int changes = random.Next(6); changes > 0; changes--)
                    {
                        network.Deliver(random.Next(40));
                        Disturb(network, random);
                    }

                    network.Settle();
                    network.AssertMatchesSequentialRun();
                }
            }
        );

    // Devices that are still unsure wait for each other, so this is where a deadlock would show.
    [Theory]
    [MemberData(nameof(GraphMarkets.Variants), MemberType = typeof(GraphMarkets))]
    public void A_cold_start_survives_restarts_and_new_bids(string variant) =>
        Assert.All(
            ColdStartSeeds,
            seed =>
            {
                var random = new Random(seed);
                Market market =
                    seed % 2 == 0
                        ? GraphMarkets.Small(variant, seed, mostDevices: 30)
                        : GraphMarkets.Of(variant, 20, i => i == 0 ? random.Next(60, 130) : i, GraphMarkets.Star(20));
                var network = new NodeNetwork(market, seed);
                for (int restarts = 0; restarts < 12; restarts++)
                {
                    network.Deliver(random.Next(market.Links.Count * 2));
                    int device = random.Next(1, market.Devices.Count);
                    network.Change(network.Market.WithBid(device, random.Pick(market.Devices[device], random.Pick(market.Devices)).Bid));
                    network.Restart(network.Market.Devices[device]);
                }

                network.Settle();
                network.AssertMatchesSequentialRun();
            }
        );

    [Theory]
    [MemberData(nameof(HardShapes))]
    public void A_cold_start_takes_a_few_signals_and_reads_for_each_link(string variant, string shape)
    {
        Market market = shape switch
        {
            "rising path" => GraphMarkets.Of(variant, 10_000, i => i + 1, GraphMarkets.Path(10_000)),
            "rising comb" => GraphMarkets.Of(variant, 1_000, i => i % 2 == 0 ? i + 2 : 1, GraphMarkets.Comb(1_000)),
            "star, close race" => GraphMarkets.Of(variant, 1_000, i => i == 0 ? 250_000 : i, GraphMarkets.Star(1_000)),
            "star, cheap hub" => GraphMarkets.Of(variant, 1_000, i => i + 1, GraphMarkets.Star(1_000)),
            "star, dear hub" => GraphMarkets.Of(variant, 1_000, i => i == 0 ? 2_000_000 : i, GraphMarkets.Star(1_000)),
            _ => GraphMarkets.Of(variant, 100, i => i + 1, GraphMarkets.Clique(100), slots: 100),
        };
        var network = new NodeNetwork(market, seed: 1);
        network.Settle();
        network.AssertMatchesSequentialRun();

        (double signals, double reads) = ((double)network.Signals / market.Links.Count, (double)network.Reads / market.Links.Count);
        TestContext.Current.TestOutputHelper!.WriteLine($"{variant}, {shape}: {signals:F1} signals and {reads:F1} reads a link");
        Assert.InRange(signals, 2, 20);
        Assert.InRange(reads, 0, 8);
    }

    [Theory]
    [MemberData(nameof(GraphMarkets.Variants), MemberType = typeof(GraphMarkets))]
    public void One_new_bid_takes_no_more_signals_in_a_larger_market(string variant)
    {
        (double small, double large) = (MeanSignals(side: 20), MeanSignals(side: 60));
        TestContext.Current.TestOutputHelper!.WriteLine($"{variant}: {small:F1} signals at 400 devices, {large:F1} at 3,600");
        Assert.InRange(large / small, 0.5, 1.5);

        double MeanSignals(int side)
        {
            const int Bids = 400;
            var random = new Random(side);
            var network = new NodeNetwork(GraphMarkets.Lattice(variant, side, seed: 1), seed: 1);
            network.Settle();
            long atStart = network.Signals;
            for (int i = 0; i < Bids; i++)
            {
                network.Change(network.Market.WithBid(random.Next(side * side), random.Next(101)));
                network.Settle();
            }

            network.AssertMatchesSequentialRun();
            double reads = (double)network.Reads / Solver.Solve(network.Market).Devices!.Count(row => row.Selected);
            TestContext.Current.TestOutputHelper!.WriteLine($"{variant}: {reads:F1} reads a price at {side * side} devices");
            Assert.InRange(reads, 0, 60);
            return (double)(network.Signals - atStart) / Bids;
        }
    }

    [Theory]
    [MemberData(nameof(GraphMarkets.Variants), MemberType = typeof(GraphMarkets))]
    public async Task A_price_comes_and_is_in_range_even_when_views_disagree(string variant)
    {
        for (int seed = 0; seed < 150; seed++)
        {
            var random = new Random(seed);
            var network = new NodeNetwork(GraphMarkets.Small(variant, seed), seed);
            Market market = network.Market;
            var views = new List<Dictionary<string, Neighbourhood?>>();
            for (int i = 0; i < 12; i++)
            {
                network.Deliver(random.Next(60));
                views.Add(market.Devices.ToDictionary(device => device.Id, device => network.View(device.Id)));
                Disturb(network, random);
            }

            foreach (Neighbourhood view in views[^1].Values.OfType<Neighbourhood>())
            {
                Outcome outcome = await network.Rule.OutcomeAsync(
                    view,
                    async id =>
                    {
                        await Task.Yield();
                        return random.Next(8) == 0 ? null : random.Pick(views)[id];
                    }
                );
                Assert.InRange(GraphMechanism.Of(market.Rules).IsCover ? -outcome.Payment : outcome.Payment, 0, market.Rules.MaxBid);
            }
        }
    }

    [Theory]
    [InlineData("vertex-cover/degree", null, 3)]
    [InlineData("vertex-cover/bid", 1, 9)]
    public void A_new_bid_that_no_neighbour_needs_takes_no_signal(string variant, int? penalty, int bid)
    {
        Market market = GraphMarkets.Of(variant, 4, i => i == 0 ? 5 : 4, GraphMarkets.Star(4));
        var network = new NodeNetwork(market with { Links = [.. market.Links.Select(link => link with { Penalty = penalty })] }, seed: 1);
        network.Settle();
        long atStart = network.Signals;

        network.Change(network.Market.WithBid(0, bid));
        network.Settle();

        network.AssertMatchesSequentialRun();
        Assert.Equal(atStart, network.Signals);
    }

    private static void Disturb(NodeNetwork network, Random random)
    {
        Market market = network.Market;
        (int device, Device other) = (random.Next(market.Devices.Count), random.Pick(market.Devices));
        switch (random.Next(6))
        {
            case 0:
                network.Restart(other);
                break;
            case 1:
                network.Change(market.WithBid(device, null));
                break;
            case 2 when market.Links.Count > 0:
                network.Change(market with { Links = [.. market.Links.Except([random.Pick(market.Links)])] });
                break;
            case 3 when market.Devices[device] != other:
                network.Change(market.WithLink(new Link(market.Devices[device].Id, other.Id)));
                break;
            case 4 when market.HasPenalties():
                network.Change(market.WithLink(random.Pick(market.Links) with { Penalty = random.Penalty(market.Rules) }));
                break;
            default:
                network.Change(market.WithBid(device, random.Bid(market.Rules)));
                break;
        }
    }
}
