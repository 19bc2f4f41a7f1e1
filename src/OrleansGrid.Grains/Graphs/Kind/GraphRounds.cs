using Microsoft.Extensions.Hosting;
using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Graphs.Rounds;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Graphs.Kind;

/// <summary>A graph market's rounds, which its round grain closes when asked or on a reminder.</summary>
internal sealed class GraphRounds(RoundStore store, IGrainFactory grains, TimeProvider time, IHostApplicationLifetime lifetime) : IMarketRounds
{
    private static readonly TimeSpan PlayPause = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan LongestWaitForPeers = TimeSpan.FromMinutes(25);

    public decimal? UsualSettleMinutes => null;

    public async Task<Round> CloseAsync(MarketInfo market, long number)
    {
        long start = time.GetTimestamp();
        while (true)
        {
            if (await Retries.WhileTimingOut.RunAsync(() => GrainOf(market.Id).CloseAsync(number)) is { } round)
            {
                return round;
            }

            if (lifetime.ApplicationStopping.IsCancellationRequested || time.GetElapsedTime(start) > LongestWaitForPeers)
            {
                throw new RefusedException(Refusal.Unavailable, "round", $"the peers are still playing round {number}; ask again");
            }

            await Task.Delay(PlayPause, time);
        }
    }

    /// <summary>This finishes posting a round that a crash cut short.</summary>
    public async Task<long> PostedThroughAsync(MarketInfo market)
    {
        (RoundHead head, _) = await store.HeadAsync(market.Id);
        return head.Posted == head.Closed ? head.Posted : (await CloseAsync(market, head.Closed)).Number;
    }

    public Task<Round?> FindPostedAsync(MarketInfo market, long number) => store.FindAsync(market.Id, number);

    public Task AwaitPaymentsAsync(MarketInfo market, string device) => PostedThroughAsync(market);

    public async Task<(Round? Round, bool IsPosted)> LatestStoredAsync(string market)
    {
        (RoundHead head, _) = await store.HeadAsync(market);
        return (head.Closed == 0 ? null : await store.FindAsync(market, head.Closed), head.Posted == head.Closed);
    }

    public Task ScheduleAsync(string market) => GrainOf(market).ScheduleAsync();

    public Task RecoverAsync(string market) => Retries.WhileTimingOut.RunAsync(GrainOf(market).RecoverAsync);

    public Task TidyAsync(string market) => Retries.WhileTimingOut.RunAsync(GrainOf(market).TidyAsync);

    private IRoundGrain GrainOf(string market) => grains.Grain<IRoundGrain>(market);
}
