using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Charging.Feeds;

/// <summary>Connecting a charging market to a feed of prices.</summary>
internal sealed class FeedOperations(SecretBox secrets, IGrainFactory grains)
{
    private const int LongestToken = 1_000;

    public async Task<FeedStatus> GetAsync(MarketInfo market) =>
        await FeedOf(market).FindAsync()
        ?? throw new RefusedException(Refusal.NotFound, "feed", $"market {Problems.Quote(market.Id)} has no feed of prices");

    public async Task<FeedStatus> PutAsync(MarketInfo market, FeedSettings settings, string? token)
    {
        IFeedGrain feed = FeedOf(market);
        Problems.Require(problems =>
        {
            settings.Check(problems, hasToken: token is not null);
            problems.CheckRange(FieldPath.Root, "the length of token", token?.Length, 1, LongestToken);
        });
        await feed.ConfigureAsync(settings with { SealedToken = token is null ? null : secrets.Seal(token) });
        return await GetAsync(market);
    }

    /// <summary>The prices that it gave stay.</summary>
    public Task RemoveAsync(MarketInfo market) => FeedOf(market).ConfigureAsync(null);

    public async Task<FeedStatus> PollAsync(MarketInfo market)
    {
        await FeedOf(market).PollAsync();
        return await GetAsync(market);
    }

    private IFeedGrain FeedOf(MarketInfo market) => grains.Grain<IFeedGrain>(market.RequireCharging("tariff").Id);
}
