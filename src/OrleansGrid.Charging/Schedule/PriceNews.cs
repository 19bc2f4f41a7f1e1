using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Charging.Schedule;

/// <summary>What prices that are given add to those that are known.</summary>
internal static class PriceNews
{
    private const int MostPeriodsInRow = 500;

    private static readonly SlotGrid Minutes = new(1);

    /// <summary>Those that change anything, each with when it becomes known, which is no sooner than <paramref name="now"/>.</summary>
    public static TariffPeriod[] In(IEnumerable<TariffPeriod> given, Tariff known, MarketRules rules, DateTimeOffset now)
    {
        // No two lots of prices become known at the same moment, so the later always corrects the earlier.
        DateTimeOffset soon = now.AddSeconds(1);
        DateTimeOffset latest = known.Periods.Select(period => period.KnownAt).LastOrDefault(at => at < soon) is { } last && last >= now ? last : now;
        var news = new List<TariffPeriod>();
        foreach (IGrouping<DateTimeOffset?, TariffPeriod> lot in given.GroupBy(period => period.KnownAt).OrderBy(lot => lot.Key))
        {
            latest = lot.Key > latest ? lot.Key.Value : latest.AddTicks(1);
            TariffPeriod[] stamped = [.. lot.Select(period => period with { KnownAt = latest })];

            // A price that only repeats what is known may still undo an earlier lot's correction.
            bool mayUndo = news.Count > 0 && news.Max(period => period.To) > stamped.Min(period => period.From);
            news.AddRange(stamped.Where(period => mayUndo || Changes(period, known, rules)));
        }

        return [.. news];
    }

    public static IEnumerable<PricesKept> Rows(IEnumerable<TariffPeriod> news)
    {
        var row = new List<TariffPeriod>();
        foreach (TariffPeriod period in news.OrderBy(period => period.From))
        {
            if (row is [.., var last] && (last.To != period.From || row.Count == MostPeriodsInRow))
            {
                yield return new PricesKept([.. row]);
                row.Clear();
            }

            row.Add(period);
        }

        if (row.Count > 0)
        {
            yield return new PricesKept([.. row]);
        }
    }

    private static bool Changes(TariffPeriod period, Tariff known, MarketRules rules)
    {
        (long first, long end) = (Minutes.FirstFrom(period.From), Minutes.FirstFrom(period.To));
        long firstOpenMinute = rules.Rounds.FirstFrom(period.KnownAt!.Value) * rules.SlotMinutes;
        long unchanged = known
            .Known(first, end, period.KnownAt.Value)
            .Where(prices => prices.EndMinute <= firstOpenMinute || (prices.Price, prices.ExportPrice) == (period.Price, period.ExportPrice ?? 0))
            .Sum(prices => prices.EndMinute - prices.FirstMinute);
        return unchanged < end - first;
    }
}
