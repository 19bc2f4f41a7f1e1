using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Grains.Charging.Tariffs;

/// <summary>Giving and reading a charging market's prices.</summary>
internal sealed class TariffOperations(TariffStore tariffs, IGrainFactory grains, GridOptions options)
{
    private const string What = "tariff";

    private static readonly SlotGrid Minutes = new(1);

    /// <summary>Adds prices. They replace those of the same time, but for a round that has begun with a price.</summary>
    public Task PutAsync(MarketInfo market, IReadOnlyList<TariffPeriod> prices)
    {
        market.RequireCharging(What);
        Problems.Require(problems => problems.CheckTariff("prices", prices));
        return Fence.SendAsync(() => grains.Grain<IMarketGrain>(market.Id).ChangeAsync([new Step { PutPrices = [.. prices] }]));
    }

    /// <summary>The prices that are known now, in time order, from the last known day on.</summary>
    public async Task<TariffPeriod[]> GetAsync(MarketInfo market)
    {
        var tariff = new Tariff(await tariffs.ReadAsync(market.RequireCharging(What).Id), market.Rules.Rounds);

        // Prices that were given a moment ago may be stamped a little ahead, to keep them in order.
        var periods = new List<TariffPeriod>();
        foreach (MinutePrices known in tariff.Known(long.MinValue, long.MaxValue, options.Clock.GetUtcNow().AddMilliseconds(1)))
        {
            var period = new TariffPeriod(Minutes.StartOf(known.FirstMinute), Minutes.StartOf(known.EndMinute), known.Price)
            {
                ExportPrice = known.ExportPrice == 0 ? null : known.ExportPrice,
            };
            if (periods is [.., var last] && last == period with { From = last.From, To = period.From })
            {
                periods[^1] = last with { To = period.To };
            }
            else
            {
                periods.Add(period);
            }
        }

        return [.. periods];
    }

    /// <summary>The prices that plans go by, from the last day to the third day ahead.</summary>
    public async Task<List<MinutePrices>> AroundNowAsync(MarketInfo market)
    {
        var tariff = new Tariff(await tariffs.ReadAsync(market.RequireCharging(What).Id), market.Rules.Rounds);
        DateTimeOffset now = options.Clock.GetUtcNow().AddMilliseconds(1);
        return tariff.Between(Minutes.Containing(now.AddDays(-1)), Minutes.Containing(now.AddDays(3)), now);
    }
}
