using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Benchmarks.Service;

/// <summary>
/// Closing a round into the ledger. After every device has bid anew, it is held against the calls and writes that any such close
/// must make. After a hundredth of them have, it is held against the first.
/// </summary>
internal static class RoundClose
{
    public static async Task RunAsync(LoadedMarket market, Plan plan)
    {
        var runs = new List<(Close All, Close Few, TimeSpan Bare)>();
        for (int run = 0; run < plan.Repeats; run++)
        {
            Close all = await CloseAfterAsync(market, market.Devices.Count);
            Close few = await CloseAfterAsync(market, market.Devices.Count / 100);
            TimeSpan writes = await BareWrites.TimeAsync(market.Service, $"close-{run}", market.Devices.Count + (2 * all.Payments), bytes: 128);
            runs.Add((all, few, await CallEachAsync(market) + writes));
        }

        (Close afterAll, Close afterFew) = (Close.Median(runs.Select(run => run.All)), Close.Median(runs.Select(run => run.Few)));
        TimeSpan bare = runs.Select(run => run.Bare).Median();
        string name = market.Mechanism;
        Report.AtMost(
            $"{name}: close / bare calls and rows",
            afterAll.Time / bare,
            name == Plan.IndependentSet ? 5 : 25,
            Report.Times(afterAll.Time, bare)
        );
        Report.AtMost(
            $"{name}: close after 1% of bids / after all",
            afterFew.Time / afterAll.Time,
            1 / 3.0,
            $"{Report.Times(afterFew.Time, afterAll.Time)}; {afterFew.Payments:N0} payments"
        );
        Report.AtMost(
            $"{name}: its outcome rows / those after all",
            (double)afterFew.Rows / afterAll.Rows,
            0.1,
            $"{afterFew.Rows:N0} against {afterAll.Rows:N0}"
        );
    }

    private static async Task<Close> CloseAfterAsync(LoadedMarket market, int newBids)
    {
        int rowsBefore = await OutcomeRowsAsync(market);
        await market.RebidSomeAsync(newBids);
        (Round round, TimeSpan time) = await market.CloseAsync();
        return new Close(time, await OutcomeRowsAsync(market) - rowsBefore, await market.CheckAsync(round));
    }

    private static async Task<int> OutcomeRowsAsync(LoadedMarket market)
    {
        IRowStore rows = market.Service.Get<IRowStore>();
        IReadOnlyList<Partition> partitions = Keys.EachBucket(Table.Rounds, BenchService.MarketId, "outcomes");
        return (await partitions.MapAsync(partition => rows.AllAsync(partition, KeyRange.All).CountAsync().AsTask())).Sum();
    }

    /// <summary>These devices have no keys, so asking for one is a call that does nothing.</summary>
    private static Task<TimeSpan> CallEachAsync(LoadedMarket market)
    {
        IGrainFactory grains = market.Service.Grains;
        ILookup<int, string> buckets = market.Devices.ToLookup(device => Keys.BucketOf(device.Id), device => device.Id);
        return Timing.OfAsync(() => buckets.EachAsync(ids => ids.EachAsync(id => grains.GraphDevice(BenchService.MarketId, id).HasKeyAsync(""))));
    }

    private sealed record Close(TimeSpan Time, int Rows, int Payments)
    {
        public static Close Median(IEnumerable<Close> runs) =>
            new(runs.Select(run => run.Time).Median(), runs.Select(run => run.Rows).Median(), runs.Select(run => run.Payments).Median());
    }
}
