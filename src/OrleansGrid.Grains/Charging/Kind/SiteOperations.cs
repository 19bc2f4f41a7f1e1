using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Grains.Charging.Bills;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Charging.Kind;

/// <summary>With its bills, all the inputs that a site has ever had.</summary>
internal sealed record SiteHistory(string Root, RunningStays Present, SupplyHistory Supply);

/// <summary>Reading a charging market's limits, sites and bills.</summary>
internal sealed class SiteOperations(LimitDirectory limits, BillStore bills, IRowStore rows, IGrainFactory grains)
{
    private const int HistoriesInPage = 20;
    private const int LayoutsInPage = 100;

    public async Task<Limit> LimitAsync(MarketInfo market, string limit)
    {
        await market.RequireCharging("limits").AwaitTopologyAsync(Ids.Require("limit", limit));
        SiteLayout layout = await grains.Site(market.Id, await limits.RequireRootAsync(market.Id, limit)).LayoutAsync();
        return Array.Find(layout.Limits, found => found.Id == limit) ?? throw RefusedException.NoSuch("limit", limit);
    }

    public async Task<Page<Limit>> LimitsAsync(MarketInfo market, PageRequest request)
    {
        Page<LimitHome> homes = await limits.ListAsync(market.RequireCharging("limits").Id, request);
        List<SiteLayout> sites = await homes.Items.Select(home => home.Root!).Distinct().MapAsync(root => grains.Site(market.Id, root).LayoutAsync());
        ILookup<string, Limit> found = sites.SelectMany(site => site.Limits).ToLookup(limit => limit.Id);
        return new([.. homes.Items.SelectMany(home => found[home.Limit].Take(1))], homes.Next);
    }

    public async Task<Page<SiteLayout>> LayoutsAsync(MarketInfo market, PageRequest request)
    {
        Page<string> roots = await RootsAsync(market.RequireCharging("limits"), request, LayoutsInPage);
        List<SiteLayout> sites = await roots.Items.MapAsync(root => grains.Site(market.Id, root).LayoutAsync());
        return new([.. sites.Where(layout => layout.Limits.Length > 0)], roots.Next);
    }

    public async Task<Page<SiteHistory>> HistoriesAsync(MarketInfo market, PageRequest request)
    {
        Page<string> roots = await RootsAsync(market.RequireCharging("trees"), request, HistoriesInPage);
        return new(await roots.Items.MapAsync(root => HistoryAsync(market, root)), roots.Next);
    }

    /// <summary>The bills of one round, or of all.</summary>
    public async Task<Page<Bill>> BillsAsync(MarketInfo market, long? number, PageRequest request)
    {
        market.RequireCharging("bills");
        long last = number is { } round ? (await market.GetRoundAsync(round)).Number : await market.PostedThroughAsync();
        return await bills.OfRoundsAsync(market.Id, number ?? 1, last, request);
    }

    /// <summary>Runs the gates that are due, and says in which slot the next has work to do.</summary>
    public async Task<long?> RunGatesAsync(MarketInfo market, IEnumerable<string> roots) =>
        (await roots.MapAsync(root => grains.Site(market.Id, root).NextBusySlotAsync())).Min();

    private Task<Page<string>> RootsAsync(MarketInfo market, PageRequest request, int most) =>
        limits.ListRootsAsync(market.Id, request with { Limit = Math.Min(request.Limit, most) });

    private async Task<SiteHistory> HistoryAsync(MarketInfo market, string root)
    {
        RunningStays present = await grains.Site(market.Id, root).RunningAsync();
        return new SiteHistory(root, present, await new SiteRows(rows, market.Id, root).WholeSupplyAsync());
    }
}
