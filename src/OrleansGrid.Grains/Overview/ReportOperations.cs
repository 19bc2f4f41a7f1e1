using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Clocks;
using OrleansGrid.Grains.Charging.Bills;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Grains.Overview;

/// <summary>Adds up a month from its bills.</summary>
internal sealed class ReportOperations(MarketCatalog catalog, BillStore bills, IRowStore rows)
{
    public async Task<MonthReport> OfMonthAsync(MarketInfo market, DateOnly month)
    {
        TimeZoneInfo zone = (await catalog.SettingsAsync(market.RequireCharging("reports"))).Zone();
        long posted = await market.PostedThroughAsync();

        // The round at midnight bills what ended just before it.
        long RoundAt(DateTime midnight) => Math.Clamp(market.Rules.Rounds.Containing(WallClock.Latest(midnight, zone)) - market.RoundZero, 0, posted);

        DateTime start = month.ToDateTime(TimeOnly.MinValue);
        (long after, long last) = month.Year is > 1 and < 9_999 ? (RoundAt(start), RoundAt(start.AddMonths(1))) : (0, 0);
        List<Bill> billed =
            after == last
                ? []
                : await Paging.AllAsync(page => bills.OfRoundsAsync(market.Id, after + 1, last, page)).Select(WithoutReadings).ToListAsync();

        var tariffs = new Dictionary<string, Tariff>();
        foreach (IGrouping<string, Bill> site in billed.GroupBy(bill => bill.Root))
        {
            DateTimeOffset from = site.Min(bill => bill.Stay.Session.Arrive);
            tariffs[site.Key] = new Tariff(await new SiteRows(rows, market.Id, site.Key).PricesSinceAsync(from), market.Rules.Rounds);
        }

        return MonthReport.Of(billed, root => tariffs[root], market.Rules.Volts);
    }

    /// <summary>They are most of a bill, and a whole month's bills are in memory at once.</summary>
    private static Bill WithoutReadings(Bill bill) => bill with { Stay = bill.Stay with { Readings = null, Releases = null } };
}
