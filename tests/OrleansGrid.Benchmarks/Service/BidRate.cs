namespace OrleansGrid.Benchmarks.Service;

/// <summary>Durable bids over HTTP, against calls to an empty grain.</summary>
internal static class BidRate
{
    public static async Task RunAsync(LoadedMarket market, Plan plan)
    {
        using var loads = new BidLoads(market);
        TimeSpan length = plan.Size(TimeSpan.FromSeconds(3), tiny: TimeSpan.FromMilliseconds(50));
        var runs = new List<(LoadFigures Empty, LoadFigures Bids)>();
        long signalsBefore = market.Signals;
        for (int run = 0; run <= plan.Repeats; run++)
        {
            runs.Add((await loads.RunAsync(Traffic.EmptyCalls, length), await loads.RunAsync(Traffic.Bids, length)));
        }

        double signals = (double)(market.Signals - signalsBefore) / runs.Sum(run => run.Bids.Requests);
        await market.CloseAndCheckAsync();

        // The first run is the warm-up.
        var empty = LoadFigures.Median(runs.Skip(1).Select(run => run.Empty));
        var bids = LoadFigures.Median(runs.Skip(1).Select(run => run.Bids));
        Report.AtLeast(
            $"{market.Mechanism}: bids' rate / empty calls'",
            bids.Rate / empty.Rate,
            1 / 3.0,
            $"{bids.Rate:N0} against {empty.Rate:N0} a second; {signals:0.0} signals a bid"
        );
        Report.AtMost($"{market.Mechanism}: bids' p99 / empty calls'", bids.P99 / empty.P99, 10, Report.Times(bids.P99, empty.P99));
    }
}
