using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Charging.Load;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Charging;

/// <summary>A root limit, and how many limits and devices its site has.</summary>
internal sealed record RootView(string Id, string? Name, int Amps, int Limits, int Devices)
{
    public static RootView Of(SiteLayout layout)
    {
        Limit root = layout.Limits.Single(limit => limit.Id == layout.Root);
        return new RootView(root.Id, root.Name, root.Amps, layout.Limits.Length, layout.Wiring.Count);
    }
}

/// <summary>A limit <c>IsNew</c> until the slot in which it was made has ended, and meanwhile allows nothing.</summary>
internal sealed record BranchView(string Id, string? Name, string? Parent, int Amps, bool IsNew, SlotLoad Present);

/// <summary>One limit slot by slot, and every limit of its tree as it stands.</summary>
internal sealed record LoadView(
    LimitDocument Limit,
    DateTimeOffset From,
    DateTimeOffset To,
    IReadOnlyList<SlotLoad> Slots,
    IReadOnlyList<BranchView> Tree
);

/// <summary>A part of a charging session. Until it has ended, <c>Kwh</c> and <c>Schedule</c> are its plan.</summary>
internal sealed record PartView(
    string Session,
    DateTimeOffset From,
    DateTimeOffset To,
    decimal AskedKwh,
    decimal Bid,
    decimal Kwh,
    IReadOnlyList<ScheduleSpan> Schedule
)
{
    public static PartView Of(PlannedStay stay, MarketRules rules)
    {
        (StayRecord record, ChargingSession terms) = (stay.Record, stay.Record.Session);
        DateTimeOffset to = record.EarlyEnd is { } end ? end.UnpluggedAt ?? rules.Slots.StartOf(end.EndSlot) : terms.Depart;
        return new PartView(terms.Id, record.From, to, terms.Kwh, terms.Bid, stay.Kwh, stay.Schedule);
    }
}

internal sealed record ScheduleView(string Device, string? Name, int MaxAmps, IReadOnlyList<PartView> Parts);

/// <summary>A site's load and schedules over time. They show every household's plan and bid, so they are the operator's alone.</summary>
internal static class LoadRoutes
{
    private const int HoursBack = 12;
    private const int HoursAhead = 18;

    public static void Map(RouteGroupBuilder market)
    {
        market
            .MapGet(
                "/roots",
                (Call call) => call.Request.ListAsync(async page => (await call.Grid.Sites.LayoutsAsync(call.Market, page)).Select(RootView.Of))
            )
            .Lists<RootView>()
            .Is("ListRoots", "The root limits, at most 100 in a page.");
        market
            .MapGet("/limits/{limit}/load", LoadAsync)
            .Is("GetLoad", "The amps granted, planned and allowed through a limit in each slot, and those of its whole tree now.");
        market
            .MapGet(
                "/limits/{limit}/schedules",
                (Call call, string limit, string? hoursBack, string? hoursAhead) =>
                    call.Request.ListAsync(async page =>
                        SchedulesOf(await ReadAsync(call, limit, hoursBack, hoursAhead), limit, call.Market.Rules, page)
                    )
            )
            .Lists<ScheduleView>()
            .Is("ListSchedules", "Who charges when under a limit, by device.");
    }

    private static Task<SiteLoad> ReadAsync(Call call, string limit, string? hoursBack, string? hoursAhead) =>
        call.Grid.Load.GetAsync(
            call.Market,
            limit,
            hoursBack is null ? HoursBack : Call.NumberOf(nameof(hoursBack), hoursBack),
            hoursAhead is null ? HoursAhead : Call.NumberOf(nameof(hoursAhead), hoursAhead)
        );

    private static async Task<LoadView> LoadAsync(Call call, string limit, string? hoursBack, string? hoursAhead)
    {
        SiteLoad load = await ReadAsync(call, limit, hoursBack, hoursAhead);
        Dictionary<string, SlotLoad> present = load.PresentLoads();
        IEnumerable<BranchView> tree = load.Layout.Limits.Select(branch => new BranchView(
            branch.Id,
            branch.Name,
            branch.Parent,
            branch.Amps,
            load.IsNew(branch.Id),
            present[branch.Id]
        ));
        var chosen = LimitDocument.Of(load.Layout.Limits.Single(found => found.Id == limit));
        return new LoadView(chosen, load.From, load.To, load.LoadOf(limit), [.. tree]);
    }

    private static Page<ScheduleView> SchedulesOf(SiteLoad load, string limit, MarketRules rules, PageRequest page)
    {
        ScheduleView[] rows =
        [
            .. load.StaysUnder(limit)
                .OrderBy(stay => stay.Record.From)
                .GroupBy(stay => stay.Record.Device.Id)
                .Where(stays => string.CompareOrdinal(stays.Key, page.After) > 0)
                .OrderBy(stays => stays.Key, StringComparer.Ordinal)
                .Take(page.Limit + 1)
                .Select(stays => new ScheduleView(
                    stays.Key,
                    stays.Last().Record.Device.Name,
                    stays.Max(stay => stay.Record.Device.MaxAmps ?? 0),
                    [.. stays.Select(stay => PartView.Of(stay, rules))]
                )),
        ];
        return rows.Length > page.Limit ? new(rows[..^1], rows[^2].Device) : new(rows, null);
    }
}
