namespace OrleansGrid.Grains.Charging.Feeds;

/// <summary>Turns a feed's prices into the user's: the feed's and the grid fee, and then tax on both.</summary>
internal static class FeedPrices
{
    private const int Decimals = 8;

    private static readonly TimeSpan Minute = TimeSpan.FromMinutes(1);

    /// <summary>
    /// The prices for the minutes of a window, in order and with no overlap. Going by the minute makes the clocks' changes no special case.
    /// Where the feed's overlap, the earlier in the list holds.
    /// </summary>
    public static List<TariffPeriod> ForUser(
        IEnumerable<TariffPeriod> feed,
        FeedSettings settings,
        TimeZoneInfo zone,
        DateTimeOffset from,
        DateTimeOffset to
    )
    {
        var byMinute = new TariffPeriod?[(int)((to - from) / Minute)];
        int MinuteOf(DateTimeOffset time) => (int)Math.Clamp(Math.Ceiling((time - from) / Minute), 0, byMinute.Length);
        foreach (TariffPeriod period in feed)
        {
            for (int minute = MinuteOf(period.From), end = MinuteOf(period.To); minute < end; minute++)
            {
                byMinute[minute] ??= period;
            }
        }

        var prices = new List<TariffPeriod>();
        foreach ((int minute, TariffPeriod? given) in byMinute.Index())
        {
            DateTimeOffset start = from + (minute * Minute);
            if (ForUser(given, settings, start, TimeZoneInfo.ConvertTime(start, zone).DateTime) is not { } price)
            {
                continue;
            }

            if (prices is [.., var last] && last == price with { From = last.From, To = start })
            {
                prices[^1] = last with { To = price.To };
            }
            else
            {
                prices.Add(price);
            }
        }

        return prices;
    }

    private static TariffPeriod? ForUser(TariffPeriod? given, FeedSettings settings, DateTimeOffset start, DateTime wall)
    {
        if ((given?.Price ?? WeeklyPrice.At(settings.Prices, wall)) is not { } price)
        {
            return null;
        }

        decimal taxed = (price + (WeeklyPrice.At(settings.Fees, wall) ?? 0)) * (1 + (settings.TaxPercent / 100));
        return new TariffPeriod(start, start + Minute, Amount.Trim(decimal.Round(taxed, Decimals)))
        {
            ExportPrice = given?.ExportPrice ?? (settings.ExportsAtFeedPrice ? Amount.Trim(decimal.Round(price, Decimals)) : settings.ExportPrice),
        };
    }
}
