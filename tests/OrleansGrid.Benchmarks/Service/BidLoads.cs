using OrleansGrid.Benchmarks.Load;

namespace OrleansGrid.Benchmarks.Service;

internal enum Traffic
{
    /// <summary>To one empty grain for each connection.</summary>
    EmptyCalls,

    /// <summary>Each with its device's own key.</summary>
    Bids,

    /// <summary>With the operator's key, so each is also stored in the trail.</summary>
    OperatorsBids,
}

internal sealed record LoadFigures(int Requests, double Rate, TimeSpan P99)
{
    public static LoadFigures Median(IEnumerable<LoadFigures> runs) =>
        new(runs.Select(run => run.Requests).Median(), runs.Select(run => run.Rate).Median(), runs.Select(run => run.P99).Median());
}

/// <summary>Bids and their baseline, sent to a market from another process.</summary>
internal sealed class BidLoads(LoadedMarket market, string[] deviceKeys) : IDisposable
{
    private static readonly int[] Bids = [.. Enumerable.Range(1, GeneratedGraphs.MaxBid)];

    private readonly LoadProcess _sender = LoadProcess.Start(LoadKind.Http);
    private int _runs;

    /// <summary>A run lasts until no device is busy, so a backlog counts against its rate. The market notes each acknowledged bid.</summary>
    public async Task<LoadFigures> RunAsync(Traffic traffic, TimeSpan length)
    {
        (IEnumerable<string> paths, IEnumerable<string> bodies) =
            traffic != Traffic.EmptyCalls
                ? (
                    market.Devices.Select(device => $"/v1/markets/{BenchService.MarketId}/devices/{device.Id}/bid"),
                    Bids.Select(bid => $$"""{"bid":{{bid}}}""")
                )
                : (Enumerable.Range(0, HttpLoad.Connections).Select(grain => $"{BaselineRoutes.Empty}{grain}"), [""]);

        string[] keys = traffic == Traffic.Bids ? deviceKeys : [.. paths.Select(_ => BenchService.OperatorKey)];

        // With the same seed, a run would repeat the last one's bids, and change little.
        var load = new HttpLoad(market.Service.Url.Port, keys, [.. paths], [.. bodies], length, Seed: ++_runs);
        (HttpLoadResult result, TimeSpan time) = await load.RunAsync(_sender, () => market.StillAsync());
        if (traffic != Traffic.EmptyCalls)
        {
            Array.ForEach(result.Acknowledged, put => market.NoteBid(put.Path, Bids[put.Body]));
        }

        return new LoadFigures(result.Acknowledged.Length, result.Acknowledged.Length / time.TotalSeconds, result.P99);
    }

    public void Dispose() => _sender.Dispose();
}
