using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Charging.Caps;
using OrleansGrid.Grains.Charging.OpenAdr;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.DemandResponse;

/// <summary>With no <c>From</c> it starts now.</summary>
internal sealed record CapBody(DateTimeOffset To, int Amps, DateTimeOffset? From = null, string? Phase = null);

internal sealed record CalledCapView(string Name, DateTimeOffset From, DateTimeOffset To, int Amps, string? Phase)
{
    public static CalledCapView Of(string name, Cap cap) => new(name, cap.From, cap.To, cap.Amps, CapDocument.Of(cap).Phase);
}

/// <summary>A utility's settings. <c>ClientSecret</c> is only ever sent, never returned.</summary>
internal sealed record UtilityBody(
    Uri Url,
    string ClientId,
    string? ClientSecret = null,
    Uri? TokenUrl = null,
    string? Scope = null,
    string? ProgramId = null,
    int? PollSeconds = null,
    IReadOnlyList<UtilityTarget>? Targets = null,
    string? DefaultLimit = null,
    int? PhaseCount = null,
    string? VenName = null
);

/// <summary><c>PolledAt</c> is the last poll that worked since the silo took this market up; <c>Failure</c> is why the latest did not.</summary>
internal sealed record UtilityView(UtilityBody Settings, DateTimeOffset? PolledAt, string? Failure, int Events, IReadOnlyList<string> CappedLimits)
{
    /// <summary>The targets that a 3.1 server says that it has granted.</summary>
    public IReadOnlyList<string>? GrantedTargets { get; init; }

    public static UtilityView Of(UtilityStatus status)
    {
        UtilitySettings set = status.Settings;
        var settings = new UtilityBody(
            set.Url,
            set.ClientId,
            null,
            set.TokenUrl,
            set.Scope,
            set.ProgramId,
            set.PollSeconds,
            set.Targets,
            set.DefaultLimit,
            set.PhaseCount,
            set.VenName
        );
        return new UtilityView(settings, status.PolledAt, status.Failure, status.Events, status.CappedLimits)
        {
            GrantedTargets = status.GrantedTargets,
        };
    }
}

/// <summary>Demand response: the operator's caps, and the utility whose events become caps.</summary>
internal static class DemandRoutes
{
    private static readonly string[] CapKeys = ["from", "to", "amps", "phase"];
    private static readonly string[] TargetKeys = ["target", "limit"];
    private static readonly string[] UtilityKeys =
    [
        "url",
        "clientId",
        "clientSecret",
        "tokenUrl",
        "scope",
        "programId",
        "pollSeconds",
        "targets",
        "defaultLimit",
        "phaseCount",
        "venName",
    ];

    public static void Map(RouteGroupBuilder market)
    {
        market
            .MapGet("/limits/{limit}/caps", (Call call, string limit) => call.Request.ListAsync(_ => CapsAsync(call, limit)))
            .Produces<ListOf<CalledCapView>>()
            .Is("ListCaps", "The caps that the operator or the utility has called on a limit, and that are not over.");
        market
            .MapPut("/limits/{limit}/caps/{cap}", PutCapAsync)
            .Takes<CapBody>()
            .Is("PutCap", "Caps a limit for a period, under a name. If the period reaches into this slot, it takes effect at once.");
        market
            .MapDelete(
                "/limits/{limit}/caps/{cap}",
                (Call call, string limit, string cap) => call.Grid.Caps.RemoveAsync(call.Market, limit, cap).NoContentAsync()
            )
            .Is("DeleteCap", "Lifts a cap, from the next slot on.");

        market
            .MapGet("/utility", async (Call call) => UtilityView.Of(await call.Grid.Utility.GetAsync(call.Market)))
            .Is("GetUtility", "The utility's settings without their secret, and how its last poll went.");
        market
            .MapPut("/utility", PutUtilityAsync)
            .Takes<UtilityBody>()
            .Is("PutUtility", "Sets the OpenADR 3 server whose import limits become caps, and polls it.");
        market
            .MapDelete("/utility", (Call call) => call.Grid.Utility.RemoveAsync(call.Market).NoContentAsync())
            .Is("DeleteUtility", "Stops polling, and lifts the utility's caps.");
        market
            .MapPost("/utility/polls", async (Call call) => UtilityView.Of(await call.Grid.Utility.PollAsync(call.Market)))
            .Is("PollUtility", "Polls now.");
    }

    private static async Task<Page<CalledCapView>> CapsAsync(Call call, string limit) =>
        new(
            [
                .. (await call.Grid.Caps.ListAsync(call.Market, limit)).SelectMany(
                    named => named.Caps,
                    (named, cap) => CalledCapView.Of(named.Name, cap)
                ),
            ],
            null
        );

    private static async Task<CalledCapView> PutCapAsync(Call call, string limit, string cap)
    {
        CapOperations caps = call.Grid.Caps;
        Cap wanted = await call.Request.JsonAsync(CapKeys, body => MarketReader.ReadCap(body, caps.Now));
        await caps.PutAsync(call.Market, limit, cap, wanted);
        return CalledCapView.Of(cap, wanted);
    }

    private static async Task<UtilityView> PutUtilityAsync(Call call) =>
        UtilityView.Of(await call.Grid.Utility.PutAsync(call.Market, await call.Request.JsonAsync(UtilityKeys, ReadUtility)));

    private static UtilitySettings ReadUtility(JsonFields body)
    {
        var settings = new UtilitySettings(
            body.Url("url") ?? throw body.Missing("url"),
            body.Text("clientId") ?? throw body.Missing("clientId"),
            body.Secret("clientSecret") ?? throw body.Missing("clientSecret")
        );
        return settings with
        {
            TokenUrl = body.Url("tokenUrl"),
            Scope = body.Text("scope"),
            VenName = body.Text("venName"),
            ProgramId = body.Text("programId"),
            PollSeconds = body.Whole("pollSeconds") ?? settings.PollSeconds,
            Targets = [.. body.List("targets", (value, at) => ReadTarget(new JsonFields(value, at, TargetKeys)))],
            DefaultLimit = body.Text("defaultLimit"),
            PhaseCount = body.Whole("phaseCount") ?? settings.PhaseCount,
        };
    }

    private static UtilityTarget ReadTarget(JsonFields fields) =>
        new(fields.Text("target") ?? throw fields.Missing("target"), fields.Text("limit") ?? throw fields.Missing("limit"));
}
