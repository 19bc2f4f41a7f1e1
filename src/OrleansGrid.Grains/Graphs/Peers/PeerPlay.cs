using OrleansGrid.Grains.Graphs.Clerks;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Graphs.Peers;

/// <summary>Seats one round's peers, keeps their deadlines and records their outcomes, on behalf of the market's round grain.</summary>
internal sealed class PeerPlay(string market, Round cut, MarketRules rules, IGrainFactory grains, TimeProvider clock)
{
    private DateTimeOffset? _allEndedAt;

    public Round Cut => cut;

    public Task SeatAsync() => AskAsync((clerk, after) => clerk.SeatAsync(cut, after));

    /// <summary>Keeps the deadlines. Gives the finished round once every peer has ended, and has signed off or had a turn's time to.</summary>
    public async Task<Round?> TickAsync()
    {
        PeerTally tally = (await AskAsync((clerk, after) => clerk.TickAsync(cut, after))).Aggregate((a, b) => a + b);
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
