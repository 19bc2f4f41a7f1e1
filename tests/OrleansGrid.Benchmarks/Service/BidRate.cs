namespace OrleansGrid.Benchmarks.Service;

/// <summary>Durable bids over HTTP, against calls to an empty grain: while nobody reads a live outcome, and while somebody does.</summary>
internal static class BidRate
{
    public static async Task RunAsync(LoadedMarket market, Plan plan)
    {
        using var loads = new BidLoads(market, await market.IssueKeysAsync());
        TimeSpan length = plan.Size(TimeSpan.FromSeconds(3), tiny: TimeSpan.FromMilliseconds(50));
        double target = market.Mechanism == Plan.IndependentSet ? 1 / 3.0 : 1 / 5.0;

        // The first turn is the warm-up.
        async Task<LoadFigures[]> MediansAsync(Func<Task> beforeTurn, params Traffic[] kinds)
        {
            var turns = new List<LoadFigures>();
            for (int turn = 0; turn <= plan.Repeats; turn++)
            {
                await beforeTurn();
                foreach (Traffic kind in kinds)
                {
                    turns.Add(await loads.RunAsync(kind, length));
                }
            }

            return [.. kinds.Select((_, kind) => LoadFigures.Median(turns.Chunk(kinds.Length).Skip(1).Select(turn => turn[kind])))];
        }

        void Compare(string what, LoadFigures bids, LoadFigures empty)
        {
            Report.AtLeast(
                $"{market.Mechanism}: {what} / empty calls",
                bids.Rate / empty.Rate,
                target,
                $"{bids.Rate:N0} against {empty.Rate:N0} a second"
            );
            Report.AtMost($"{market.Mechanism}: their p99 / empty calls'", bids.P99 / empty.P99, 10, Report.Times(bids.P99, empty.P99));
        }

        LoadFigures[] unread = await MediansAsync(() => Task.CompletedTask, Traffic.EmptyCalls, Traffic.Bids, Traffic.OperatorsBids);
        await market.CheckAsync((await market.CloseAsync()).Round);
        Compare("bids", unread[1], unread[0]);
        Compare("operator's bids", unread[2], unread[0]);

        LoadFigures[] read = await MediansAsync(market.ReadLiveAsync, Traffic.EmptyCalls, Traffic.Bids);
        await market.CloseAndCheckAsync();
        Compare("bids while read", read[1], read[0]);
    }
}
