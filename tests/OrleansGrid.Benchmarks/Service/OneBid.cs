namespace OrleansGrid.Benchmarks.Service;

/// <summary>The time from one new bid until the outcomes are still, in a market and in one a tenth of its size.</summary>
internal static class OneBid
{
    private const int Turns = 10;

    public static async Task RunAsync(LoadedMarket large, Plan plan)
    {
        await using LoadedMarket small = await LoadedMarket.LoadAsync(GeneratedGraphs.Geometric(large.Mechanism, large.Devices.Count / 10));
        int bids = plan.Size(400, tiny: 2);
        await MeanAsync(small, 4 * bids);
        await MeanAsync(large, 4 * bids);
        var means = new List<(TimeSpan Small, TimeSpan Large)>();
        for (int turn = 0; turn < Turns; turn++)
        {
            means.Add((await MeanAsync(small, bids), await MeanAsync(large, bids)));
        }

        await small.CloseAndCheckAsync();
        await large.CloseAndCheckAsync();
        (TimeSpan inSmall, TimeSpan inLarge) = (means.Select(mean => mean.Small).Median(), means.Select(mean => mean.Large).Median());
        Report.AtMost(
            $"{large.Mechanism}: one bid at {large.Devices.Count:N0} / at {small.Devices.Count:N0}",
            inLarge / inSmall,
            1.5,
            Report.Times(inLarge, inSmall)
        );
    }

    private static async Task<TimeSpan> MeanAsync(LoadedMarket market, int bids)
    {
        await market.ReadLiveAsync();
        return await Timing.OfAsync(async () =>
            {
                for (int bid = 0; bid < bids; bid++)
                {
                    await market.BidAtRandomAsync();
                    await market.StillAsync();
                }
            }) / bids;
    }
}
