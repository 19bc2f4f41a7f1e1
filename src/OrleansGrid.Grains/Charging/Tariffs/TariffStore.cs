using OrleansGrid.Charging.Schedule;
using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Grains.Charging.Tariffs;

/// <summary>
/// A market's prices from the last known day on, for those who read them and for sites that are made later. Only the market's grain writes them.
/// Bills are made from each site's own record, which is kept whole.
/// </summary>
internal sealed class TariffStore(IRowStore rows, GridOptions options)
{
    public const int MostPeriods = 50_000;

    private const string Key = "prices";

    public async Task<TariffPeriod[]> ReadAsync(string market) => await rows.ReadAsync<TariffPeriod[]>(PartitionOf(market), Key) ?? [];

    /// <summary>Those of these prices that change anything, each with when it becomes known. Refuses them if they cannot be kept.</summary>
    public async Task<TariffPeriod[]> NewsInAsync(string market, MarketRules rules, IEnumerable<TariffPeriod> given)
    {
        TariffPeriod[] known = await ReadAsync(market);
        TariffPeriod[] news = PriceNews.In(given, new Tariff(known, rules.Rounds), rules, options.Clock.GetUtcNow());
        TariffPeriod[] kept = Kept([.. known, .. news], rules);
        return kept.Length <= MostPeriods && StoredFormat.Write(kept).Length <= RowLimits.ValueBytes
            ? news
            : throw RefusedException.Invalid(
                "prices",
                $"the tariff would have {kept.Length} prices to come, and the most is {MostPeriods}, in {RowLimits.ValueBytes} bytes; send them nearer their time"
            );
    }

    /// <summary>It can be repeated.</summary>
    public async Task AddAsync(string market, MarketRules rules, TariffPeriod[] news) =>
        await rows.CommitAsync(PartitionOf(market), [RowWrite.Put(Key, Kept([.. (await ReadAsync(market)).Union(news)], rules))]);

    private static Partition PartitionOf(string market) => new(Table.Markets, Keys.Join(market, "tariff"));

    private TariffPeriod[] Kept(TariffPeriod[] periods, MarketRules rules)
    {
        DateTimeOffset needlessUntil = new Tariff(periods, rules.Rounds).NeedlessUntil(options.Clock.GetUtcNow());
        return Array.FindAll(periods, period => period.To > needlessUntil);
    }
}
