using OrleansGrid.Charging.Schedule;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Charging.Kind;
using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Mechanisms.Tariffs;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Charging;

/// <summary>What an audit needs of a site besides its bills. Slots are counted from the Unix epoch.</summary>
internal sealed record TreeHistoryView(
    string Root,
    long NextSlot,
    IReadOnlyList<LimitsView> Limits,
    IReadOnlyList<Outage> Outages,
    IReadOnlyList<StayView> Running
)
{
    public IReadOnlyList<Reservation> Reservations { get; init; } = [];

    public IReadOnlyList<LateCap> LateCaps { get; init; } = [];

    /// <summary>Every price that the site was given, with when it came to know it.</summary>
    public IReadOnlyList<TariffPeriod> Prices { get; init; } = [];

    public IReadOnlyList<SunShare> SunShares { get; init; } = [];

    /// <summary>The other load that meters showed, as gates used it.</summary>
    public IReadOnlyList<LoadLog> MeteredLoads { get; init; } = [];

    public static TreeHistoryView Of(SiteHistory site) =>
        new(
            site.Root,
            site.Present.NextSlot,
            [.. site.Supply.Limits.Select(version => new LimitsView(version.FirstSlot, [.. version.Limits.Select(LimitDocument.Of)]))],
            site.Supply.Outages,
            [.. site.Present.Stays.Select(StayView.Of)]
        )
        {
            Reservations = site.Supply.Reservations,
            LateCaps = site.Supply.LateCaps,
            Prices = site.Supply.Prices,
            SunShares = site.Supply.SunShares,
            MeteredLoads = site.Supply.MeteredLoads,
        };

    public SupplyHistory ToSupplyHistory() =>
        new([.. Limits.Select(version => version.ToVersion())], Outages, Reservations, LateCaps)
        {
            Prices = Prices,
            SunShares = SunShares,
            MeteredLoads = MeteredLoads,
        };
}

internal sealed record LimitsView(long FirstSlot, IReadOnlyList<LimitDocument> Limits)
{
    public LimitsVersion ToVersion() => new(FirstSlot, [.. Limits.Select(Read)]);

    private static Limit Read(LimitDocument limit) =>
        JsonFields.Parse(JsonOutput.Write(limit), MarketReader.LimitKeys, fields => MarketReader.ReadLimit(fields, limit.Id!));
}

/// <summary>A charging market's bills, and the history that they are recomputed from.</summary>
internal static class SiteRoutes
{
    public static void Map(RouteGroupBuilder market)
    {
        market
            .MapGet("/bills", (Call call) => BillsAsync(call, round: null))
            .Lists<BillView>(csv: true)
            .Is("ListBills", "A charging market's ended charging sessions, by round.");
        market
            .MapGet(
                "/trees",
                (Call call) =>
                    call.Request.ListAsync(async page => (await call.Grid.Sites.HistoriesAsync(call.Market, page)).Select(TreeHistoryView.Of))
            )
            .Lists<TreeHistoryView>()
            .Is(
                "ListTrees",
                "Each root limit's past limits, outages, reservations, metered loads, late caps, prices and running stays, for an audit."
            );
    }

    public static Task<IResult> BillsAsync(Call call, long? round) =>
        call.Request.ListAsync(async page => (await call.Grid.Sites.BillsAsync(call.Market, round, page)).Select(BillView.Of), BillView.Csv);
}
