using OrleansGrid.Formats.Graphs;
using OrleansGrid.Formats.Text;

namespace OrleansGrid.Mechanisms.Tests.Graphs;

/// <summary>The western US grid, 4,941 devices that each bid 1, against counts and optima that were found independently.</summary>
public class PowerGraphTests
{
    [Theory]
    [InlineData("independent-set", "bid", 2_373, 2_738)]
    [InlineData("independent-set", "degree", 2_659, 2_738)]
    [InlineData("vertex-cover", "bid", 3_644, 2_203)]
    [InlineData("vertex-cover", "degree", 2_282, 2_203)]
    [InlineData("dominating-set", "bid", 1_559, 1_481)]
    [InlineData("slots", "bid", 2_373, 2_738)] // With one slot it is an independent set.
    public void It_selects_the_known_number_of_devices(string mechanism, string score, int selected, decimal optimum)
    {
        Market market = MetisReader.Read(File.ReadAllText(Checkout.PublicData("graphs/power.graph")), Notes.None).ToMarket(Notes.None);
        MarketResult result = Solver.Solve(market with { Rules = market.Rules with { Mechanism = mechanism, Score = score, Rates = [1] } });

        Assert.Equal((selected, selected), (result.Devices!.Count(row => row.Selected), result.Value));
        decimal bound = result.Guarantee!.OptimumBound;
        Assert.InRange(optimum, Math.Min(selected, bound), Math.Max(selected, bound));
    }
}
