using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Graphs.Kind;

/// <summary>Reading a graph market's devices and rounds.</summary>
internal sealed class GraphOperations(RoundStore store, OutcomeStore outcomes, Attention attention, IGrainFactory grains)
{
    public async Task<GraphDeviceStatus> DeviceAsync(MarketInfo market, string device)
    {
        long epoch = await market.AwaitTopologyAsync(Ids.Require("device", device));
        await attention.CatchUpAsync(market.Id);
        return await Retries.WhileLeaving.RunAsync(() => grains.GraphDevice(market.Id, device).StatusAsync(epoch));
    }

    public async Task<Page<Round>> RoundsAsync(MarketInfo market, PageRequest request)
    {
        market.RequireGraph("list of rounds, as it closes one each slot; list its bills");
        return await store.ListAsync(market.Id, await market.PostedThroughAsync(), request);
    }

    public async Task<Page<OutcomeRow>> OutcomesAsync(MarketInfo market, long number, PageRequest request)
    {
        Page<OutcomeRow> page = await outcomes.PageAsync(market.Id, await market.GetRoundAsync(number), request);

        // Asked afterwards, since rows may have been dropped while they were read.
        if (number <= (await store.HeadAsync(market.Id)).Head.Expired)
        {
            throw new RefusedException(
                Refusal.Expired,
                "round",
                $"the outcomes of round {number} are past their retention; its payments are in the ledger"
            );
        }

        return page;
    }
}
