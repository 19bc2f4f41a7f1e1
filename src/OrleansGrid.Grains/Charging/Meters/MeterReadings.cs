using BitFaster.Caching.Lru;
using OrleansGrid.Grains.Charging.Sites;

namespace OrleansGrid.Grains.Charging.Meters;

/// <summary>Takes readings to their sites. One costs one call, and no storage.</summary>
internal sealed class MeterReadings(LimitDirectory limits, IGrainFactory grains)
{
    private const int MostRemembered = 100_000;

    private readonly ConcurrentLru<(string Market, string Limit), ISiteGrain> _sites = new(MostRemembered);

    /// <param name="market">The market's id.</param>
    /// <param name="limit">The limit's.</param>
    /// <param name="amps">For each of the three phases.</param>
    /// <param name="keyHash">Of the meter's own key, if that is what sent it.</param>
    public async Task<ReadingFate> DeliverAsync(string market, string limit, decimal?[] amps, string? keyHash)
    {
        if (
            _sites.TryGet((market, limit), out ISiteGrain? site)
            && await site.MeasureAsync(limit, amps, keyHash) is not ReadingFate.NoMeter and var fate
        )
        {
            return fate;
        }

        // The limit may have moved to another site.
        if (!FieldChecks.IsId(limit) || await limits.RootOfAsync(market, limit) is not { } root)
        {
            return ReadingFate.NoMeter;
        }

        _sites.AddOrUpdate((market, limit), site = grains.Site(market, root));
        return await site.MeasureAsync(limit, amps, keyHash);
    }
}
