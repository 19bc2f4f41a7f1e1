using OrleansGrid.Grains.Graphs.Clerks;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Graphs.Peers;

/// <summary>Seats one round's peers, keeps their deadlines and records their outcomes, on behalf of the market's round grain.</summary>
internal sealed class PeerPlay(string market, Round cut, MarketRules rules, IGrainFactory grains, TimeProvider clock, TimeProvider time)
{
    private DateTimeOffset? _allEndedAt;
    private Guid _stretch = Guid.NewGuid();
    private long _tickedAt = time.GetTimestamp();

    public Round Cut => cut;

    /// <summary>While no tick gets through, turns may not either. A short break is let pass, or a failure now and then would stop every deadline.</summary>
    private TimeSpan LongestBreak => TimeSpan.FromSeconds(Math.Max(1, rules.TurnSeconds / 4.0));

    public Task SeatAsync() => AskAsync((clerk, after) => clerk.SeatAsync(cut, after));

    /// <summary>Keeps the deadlines. Gives the finished round once every peer has ended, and has signed off or had a turn's time to.</summary>
    public async Task<Round?> TickAsync()
    {
        if (time.GetElapsedTime(_tickedAt) > LongestBreak)
        {
            (_stretch, _allEndedAt) = (Guid.NewGuid(), null);
        }

        PeerTally tally = (await AskAsync((clerk, after) => clerk.TickAsync(cut, _stretch, after))).Aggregate((a, b) => a + b);
        _tickedAt = time.GetTimestamp();
        if (tally.Playing > 0)
        {
            return null;
        }

        _allEndedAt ??= clock.GetUtcNow();
        if (tally.Checking > 0 && clock.GetUtcNow() - _allEndedAt < TimeSpan.FromSeconds(rules.TurnSeconds))
        {
            return null;
        }

        Recorded recorded = (await AskAsync((clerk, after) => clerk.RecordAsync(cut, after))).Aggregate((a, b) => a + b);
        return cut with { Selected = recorded.Selected, Total = recorded.Total };
    }

    private Task<List<T>> AskAsync<T>(Func<IPeerClerkGrain, string?, Task<PageDone<T>>> ask) => grains.AskClerksAsync(market, ask);
}
