using OrleansGrid.Mechanisms.Graphs;
using OrleansGrid.Mechanisms.Simulation;
using OrleansGrid.Mechanisms.Tests.Graphs;

namespace OrleansGrid.Mechanisms.Tests.Simulation;

public class SimulatorTests
{
    public static TheoryData<string> Variants => GraphMarkets.Variants;

    [Theory]
    [MemberData(nameof(Variants))]
    public void With_ranks_it_equals_the_solver(string variant) =>
        Assert.All(
            Markets(variant),
            market => Assert.Equal(Solver.Solve(market).Devices, Simulator.Run(market, NetworkModel.Local, TieBreak.Rank).Result.Devices)
        );

    [Theory]
    [MemberData(nameof(Variants))]
    public void With_a_proper_colouring_it_equals_the_sequential_rule(string variant) =>
        Assert.All(
            Markets(variant),
            market =>
            {
                SimulatedRun run = Simulator.Run(market, NetworkModel.Local, TieBreak.Colours);
                Assert.Equal(run.Sequential(market).Devices, run.Result.Devices);
                AssertProper(run, GraphMechanism.Of(market.Rules).Algorithm(market.Rules).Coloured);
            }
        );

    [Theory]
    [InlineData("independent-set/bid")]
    [InlineData("independent-set/degree")]
    [InlineData("vertex-cover/degree")]
    public void Independent_set_and_its_cover_fit_CONGEST_with_their_prices(string variant) =>
        Assert.All(
            Markets(variant),
            market =>
            {
                Assert.Equal(Solver.Solve(market).Devices, Simulator.Run(market, NetworkModel.Congest, TieBreak.Rank).Result.Devices);
                SimulatedRun run = Simulator.Run(market, NetworkModel.Congest, TieBreak.Colours);
                Assert.Equal(run.Sequential(market).Devices, run.Result.Devices);
            }
        );

    [Theory]
    [InlineData("slots/bid")]
    [InlineData("vertex-cover/bid")]
    [InlineData("dominating-set/bid")]
    public void CONGEST_refuses_the_others(string variant) =>
        Assert.Contains(
            "CONGEST allows 29",
            Assert
                .Throws<SimulationException>(() => Simulator.Run(GraphMarkets.Lattice(variant, 6, 1), NetworkModel.Congest, TieBreak.Colours))
                .Message
        );

    [Fact]
    public void A_pair_takes_the_rounds_and_bits_that_can_be_counted_by_hand()
    {
        // Each way a hello of 1 bit and a bid of 4 + 1. Then a joins, and b says at once that it left and why. 4 bits a kind.
        SimulatedRun run = Simulator.Run(GraphMarkets.Of("independent-set/bid", 2, i => 2 - i, [(0, 1)]), NetworkModel.Congest, TieBreak.Rank);
        Assert.Equal(new Traffic(Rounds: 4, Messages: 6, Bits: (2 * 5) + (2 * 9) + 5 + 10, MaxMessageBits: 10), run.Traffic);
        Assert.Equal(new StageRounds(TieBreak: 1, Allocation: 2, Prices: 1), run.Stages);
    }

    [Fact]
    public void News_travels_one_link_a_round()
    {
        SimulatedRun run = Simulator.Run(GraphMarkets.Of("slots/bid", 300, i => i, GraphMarkets.Path(300)), NetworkModel.Local, TieBreak.Rank);
        Assert.Equal(300, run.Stages.Allocation);
    }

    [Fact]
    public void Linial_takes_a_few_steps_from_any_number_of_identifiers()
    {
        var palettes = new List<long> { 1_000_000_000_000 };
        while (LinialStep.From(palettes[^1], maxConflicts: 4) is { } step)
        {
            palettes.Add(step.Palette);
        }

        Assert.Equal([1_000_000_000_000, 37 * 37, 13 * 13, 11 * 11], palettes);
    }

    [Fact]
    public void Gathering_too_much_is_refused()
    {
        Market market = GraphMarkets.Of("slots/bid", 1, _ => 1, []);
        BidGraph graph = market.ToGraph();
        Node node = new Network(graph, Knowledge.Of(graph, market.Rules, Coloured.Graph), NetworkModel.Local) { MostHeldRecords = 10 }.Nodes[0];
        node.Hold(10);
        Assert.Contains("more than 10 records", Assert.Throws<SimulationException>(() => node.Hold(1)).Message);
    }

    // The path is long enough for Linial's steps to run in each of the three colourings.
    private static IEnumerable<Market> Markets(string variant) =>
        [
            .. Enumerable.Range(0, 50).Select(seed => GraphMarkets.Small(variant, seed, mostDevices: 24)),
            GraphMarkets.Lattice(variant, side: 14, seed: 1, mostBid: 3),
            GraphMarkets.Of(variant, 400, i => i % 50, GraphMarkets.Path(400)),
            GraphMarkets.Of(variant, 30, i => i % 3, GraphMarkets.Star(30)),
            GraphMarkets.Of(variant, 10, _ => 1, GraphMarkets.Clique(10)),
            GraphMarkets.Of(variant, 3, i => i, []),
            GraphMarkets.Of(variant, 1, _ => 1, []).WithBid(0, null),
        ];

    private static void AssertProper(SimulatedRun run, Coloured coloured)
    {
        (BidGraph graph, long maxDegree) = (run.Graph, run.Known.MaxDegree);
        long palette = coloured switch
        {
            Coloured.Graph => maxDegree + 1,
            Coloured.LineGraph => (2 * maxDegree) - 1,
            _ => Math.Min((maxDegree * maxDegree) + 1, run.Known.MaxConflicts + 1),
        };
        for (int v = 0; v < graph.Count; v++)
        {
            int[] neighbours = [.. graph.Neighbours(v)];
            ulong[][] mustDiffer = coloured switch
            {
                Coloured.Graph => [.. neighbours.Select(u => new[] { graph.Ranks[v], graph.Ranks[u] })],
                Coloured.LineGraph =>
                [
                    [.. neighbours.Select(u => graph.LinkRanks!(v, u))],
                ],
                _ =>
                [
                    [.. neighbours.Append(v).Select(u => graph.Ranks[u])],
                ],
            };
            Assert.All(mustDiffer, Assert.Distinct);
            Assert.All(mustDiffer.SelectMany(colours => colours), colour => Assert.InRange((long)colour, 0, palette - 1));
            Assert.All(neighbours, u => Assert.Equal(graph.LinkRanks?.Invoke(v, u), graph.LinkRanks?.Invoke(u, v)));
        }
    }
}
