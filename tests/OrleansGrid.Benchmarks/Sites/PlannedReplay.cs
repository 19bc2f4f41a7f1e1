using OrleansGrid.Cli.Replay;

namespace OrleansGrid.Benchmarks.Sites;

/// <summary>The thirteen months of the Trondheim log through the grains, under <c>planned</c> and under <c>bid</c>.</summary>
internal static class PlannedReplay
{
    public static async Task RunAsync(Plan plan)
    {
        if (await PublicData.LogAsync("trondheim", amps: 48, plan) is not { } market)
        {
            return;
        }

        (TimeSpan byBid, TimeSpan planned) = (await TimeAsync(market), await TimeAsync(market.By(MarketRules.PlannedScore)));
        Report.AtMost("replay of thirteen months: planned / bid", planned / byBid, 10, Report.Times(planned, byBid));
    }

    private static Task<TimeSpan> TimeAsync(Market market) =>
        Timing.OfAsync(async () =>
            Check.Same([], [.. (await ScratchService.PlayAsync(market, TextWriter.Null, CancellationToken.None)).Faults()], "faults")
        );
}
