using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Charging.Bills;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Charging.Load;

/// <summary>Reading a charging market a site at a time, so that the cost does not grow with the market.</summary>
internal sealed class LoadOperations(LimitDirectory limits, BillStore bills, IRowStore rows, IGrainFactory grains, GridOptions options)
{
    public const int MostHours = 48;
    public const int MostBills = 1_000;

    /// <summary>The site that has this limit.</summary>
    public async Task<SiteLoad> GetAsync(MarketInfo market, string limit, long hoursBack, long hoursAhead)
    {
        Problems.Require(problems =>
        {
            problems.CheckRange(FieldPath.Root, "hoursBack", hoursBack, 0, MostHours);
            problems.CheckRange(FieldPath.Root, "hoursAhead", hoursAhead, 1, MostHours);
        });
        await market.RequireCharging("limits").AwaitTopologyAsync(Ids.Require("limit", limit));
        string root = await limits.RequireRootAsync(market.Id, limit);
        DateTimeOffset now = options.Clock.GetUtcNow();
        (long first, long end) = (
            market.Rules.Rounds.Containing(now.AddHours(-hoursBack)) * market.Rules.SlotsInRound,
            market.Rules.Rounds.FirstFrom(now.AddHours(hoursAhead)) * market.Rules.SlotsInRound
        );

        // The site first: it stores a bill before it forgets the stay, so none falls between the two reads.
        Forecast forecast = await grains.Site(market.Id, root).ForecastAsync(end);
        if (!Array.Exists(forecast.Layout.Limits, found => found.Id == limit))
        {
            throw RefusedException.NoSuch("limit", limit);
        }

        List<Bill> ended = await BillsAsync(market, first, forecast.PresentSlot);
        if (ended.Count > MostBills)
        {
            // Bills are kept by market, not by site. A shorter past is better than one with holes.
            first = Math.Max(first, market.Rules.StartOfRound(forecast.RemembersFrom + market.Rules.SlotsInRound - 1));
        }

        IEnumerable<PlannedStay> billed = ended
            .Where(bill => bill.Root == root)
            .Select(bill => new PlannedStay(bill.Stay, bill.Result.Kwh, bill.Result.Schedule));
        List<LimitsVersion> versions = await new SiteRows(rows, market.Id, root).LimitsSinceAsync(first);
        return new SiteLoad(market.Rules, first, end, forecast, [.. billed.UnionBy(forecast.Stays, stay => stay.Record.Key)], versions);
    }

    private ValueTask<List<Bill>> BillsAsync(MarketInfo market, long firstSlot, long lastSlot)
    {
        (long first, long last) = (Math.Max(0, market.RoundOfSlot(firstSlot)), Math.Max(0, market.RoundOfSlot(lastSlot)));
        return Paging.AllAsync(page => bills.OfRoundsAsync(market.Id, first, last, page)).Take(MostBills + 1).ToListAsync();
    }
}
