using OrleansGrid.Client;
using static OrleansGrid.Service.Tests.Sdk.Clients;

namespace OrleansGrid.Service.Tests.Sdk;

public sealed class PenaltyCallTests(SharedService shared) : IClassFixture<SharedService>
{
    [Fact]
    public async Task A_penalty_is_set_paid_raised_and_cleared()
    {
        using OperatorClient market = await PairAsync("penalised", "bid");
        using DeviceClient a = await shared.Service.Api.In("penalised").DeviceAsync("a");

        await market.PutLinkWithPenaltyAsync("b", "a", 2.5m, Stop);
        RoundSummary paid = await market.CloseRoundAsync(1, Stop);
        Assert.Equal((0, 0, 2.5m), (paid.Selected, paid.Total, paid.Penalties));
        Assert.Equal(new Dictionary<string, decimal> { ["b"] = 2.5m }, (await a.GetAsync(Stop)).Penalties);
        Assert.Equal([2.5m, 2.5m], await market.ListDevicesAsync(Stop).Select(device => device.Penalties!.Single().Value).ToListAsync(Stop));

        // a is hired now, and could have asked for as much as the penalty.
        await market.PutLinkWithPenaltyAsync("a", "b", 6, Stop);
        RoundSummary raised = await market.CloseRoundAsync(2, Stop);
        Assert.Equal((1, -6, 0), (raised.Selected, raised.Total, raised.Penalties));

        await market.PutLinkAsync("a", "b", Stop);
        Assert.Equal(-8, (await market.CloseRoundAsync(3, Stop)).Total);
        Assert.Null((await a.GetAsync(Stop)).Penalties);
        Assert.Equal([2.5m, 2.5m], await market.ListOutcomesAsync(1, Stop).Select(row => row.Penalties!.Single().Value).ToListAsync(Stop));
        Assert.All(await market.ListOutcomesAsync(3, Stop).ToListAsync(Stop), row => Assert.Null(row.Penalties));
        Assert.Contains("-1 is outside", (await FailsAsync(GridError.Invalid, () => market.PutLinkWithPenaltyAsync("a", "b", -1, Stop))).Message);
    }

    [Fact]
    public async Task A_cover_by_degree_runs_and_refuses_a_penalty()
    {
        using OperatorClient market = await PairAsync("by-degree", "degree");

        GridException refusal = await FailsAsync(GridError.Invalid, () => market.PutLinkWithPenaltyAsync("a", "b", 3, Stop));
        RoundSummary round = await market.CloseRoundAsync(1, Stop);

        // With the default seed a would win a tie at 8, and so stay out of the cover.
        Assert.Contains("takes no penalties", refusal.Message);
        Assert.Equal((1, -7, 0), (round.Selected, round.Total, round.Penalties));
    }

    private async Task<OperatorClient> PairAsync(string name, string score)
    {
        OperatorClient market = shared.Service.Api.In(name).Operator();
        await market.ImportAsync(
            $$"""
            { "mechanism": "vertex-cover", "score": "{{score}}", "maxBid": 10,
              "devices": [{ "id": "a", "bid": 5 }, { "id": "b", "bid": 8 }], "links": [["a", "b"]] }
            """,
            Stop
        );
        return market;
    }
}
