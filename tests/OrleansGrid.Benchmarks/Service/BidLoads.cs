using OrleansGrid.Benchmarks.Load;

namespace OrleansGrid.Benchmarks.Service;

internal enum Traffic
{
    /// <summary>To one empty grain for each connection.</summary>
    EmptyCalls,

    Bids,
}

internal sealed record LoadFigures(int Requests, double Rate, TimeSpan P99)
{
    public static LoadFigures Median(IEnumerable<LoadFigures> runs) =>
        new(runs.Select(run => run.Requests).Median(), runs.Select(run => run.Rate).Median(), runs.Select(run => run.P99).Median());
}

/// <summary>Bids and their baseline, sent to a market from another process.</summary>
internal sealed class BidLoads(LoadedMarket market) : IDisposable
{
    private static readonly int[] Bids = [.. Enumerable.Range(1, GeneratedGraphs.MaxBid)];

    private readonly LoadProcess _sender = LoadProcess.Start(LoadKind.Http);
    private int _runs;

    /// <summary>A run lasts until the outcomes have caught up, so a backlog counts against its rate. The market notes each acknowledged bid.</summary>
    public async Task<LoadFigures> RunAsync(Traffic traffic, TimeSpan length)
    {
        (IEnumerable<string> paths, IEnumerable<string> bodies) =
            traffic == Traffic.Bids
                ? (
                    market.Devices.Select(device => $"/v1/markets/{BenchService.MarketId}/devices/{device.Id}/bid"),
                    Bids.Select(bid => $$"""{"bid":{{bid}}}""")
                )
                : (Enumerable.Range(0, HttpLoad.Connections).Select(grain => $"{BaselineRoutes.Empty}{grain}"), [""]);

        // With the same seed, a run would repeat the last one's bids, and change little.
        var load = new HttpLoad(market.Service.Url.Port, BenchService.OperatorKey, [.. paths], [.. bodies], length, Seed: ++_runs);
        (HttpLoadResult result, TimeSpan time) = await load.RunAsync(_sender, () => market.StillAsync());
        if (traffic == Traffic.Bids)
        {
            Array.ForEach(result.Acknowledged, put => market.NoteBid(put.Path, Bids[put.Body]));
        }

        return new LoadFigures(result.Acknowledged.Length, result.Acknowledged.Length / time.TotalSeconds, result.P99);
    }

    public void Dispose() => _sender.Dispose();
}
