using System.Diagnostics.Metrics;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Graphs.Rounds;

/// <summary>Times the close of a graph market's round, from the cut to the ledger, on the real clock.</summary>
internal sealed class RoundTimer(GridMeter meter, TimeProvider time)
{
    private readonly Histogram<double> _duration = meter.Meter.CreateHistogram(
        "orleansgrid.round.close.duration",
        "s",
        "Time from a round's cut until it is in the ledger, or has failed.",
        tags: null,
        new InstrumentAdvice<double> { HistogramBucketBoundaries = [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 180, 600, 1_800] }
    );

    public async Task<Round> TimeAsync(string market, Func<Task<Round>> close)
    {
        (long start, string outcome) = (time.GetTimestamp(), "failed");
        try
        {
            Round round = await close();
            outcome = "closed";
            return round;
        }
        finally
        {
            _duration.Record(time.GetElapsedTime(start).TotalSeconds, meter.MarketLabel(market), new("outcome", outcome));
        }
    }
}
