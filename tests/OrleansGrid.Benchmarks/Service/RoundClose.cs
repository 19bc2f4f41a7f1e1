using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Benchmarks.Service;

/// <summary>Closing a round into the ledger, against the calls and writes that any close must make.</summary>
internal static class RoundClose
{
    // About the size of an outcome or a ledger entry.
    private static readonly byte[] Value = new byte[128];

    public static async Task RunAsync(LoadedMarket market, Plan plan)
    {
        var runs = new List<(TimeSpan Close, TimeSpan Bare)>();
        for (int run = 0; run < plan.Repeats; run++)
        {
            for (int bid = 0; bid < market.Devices.Count / 100; bid++)
            {
                await market.BidAtRandomAsync();
            }

            await market.StillAsync();
            (Round round, TimeSpan time) = await market.CloseAsync();
            int payments = await market.CheckAsync(round);
            runs.Add((time, await CallEachAsync(market) + await WriteAsync(market, market.Devices.Count + (2 * payments), run)));
        }

        (TimeSpan close, TimeSpan bare) = (runs.Select(run => run.Close).Median(), runs.Select(run => run.Bare).Median());
        int target = market.Mechanism == Plan.IndependentSet ? 5 : 25;
        Report.AtMost($"{market.Mechanism}: close / bare calls and rows", close / bare, target, Report.Times(close, bare));
    }

    /// <summary>These devices have no keys, so asking for one is a call that does nothing.</summary>
    private static Task<TimeSpan> CallEachAsync(LoadedMarket market)
    {
        IGrainFactory grains = market.Service.Grains;
        ILookup<int, string> buckets = market.Devices.ToLookup(device => Keys.BucketOf(device.Id), device => device.Id);
        return Timing.OfAsync(() => buckets.EachAsync(ids => ids.EachAsync(id => grains.GraphDevice(BenchService.MarketId, id).HasKeyAsync(""))));
    }

    private static Task<TimeSpan> WriteAsync(LoadedMarket market, int count, int run)
    {
        IRowStore rows = market.Service.Get<IRowStore>();
        ILookup<int, RowWrite> buckets = Enumerable
            .Range(0, count)
            .ToLookup(row => row % Keys.Buckets, row => new RowWrite(WriteKind.Put, $"{run}|{Keys.Sortable(row)}", Value));
        return Timing.OfAsync(() => buckets.EachAsync(writes => rows.CommitAllAsync(Keys.Bucket(Table.Rounds, "bare", "rows", writes.Key), writes)));
    }
}
