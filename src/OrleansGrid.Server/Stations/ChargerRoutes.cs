using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Grains.Operators;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Stations;

/// <summary>A household's preferences, a device's OCPP side, and the alarms.</summary>
internal static class ChargerRoutes
{
    private static readonly ChargerSettings Usual = new();
    private static readonly string[] ChargingKeys = ["fallbackAmps", "rotation", "needsTag", "readBack"];
    private static readonly string[] GraphKeys = ["amps", "phaseCount", "needsTag", "readBack"];

    public static void Map(RouteGroupBuilder market)
    {
        RouteGroupBuilder own = market.MapGroup("/devices/{device}/preferences").WithMetadata(Audience.ThatHousehold);
        own.MapGet("", async (Call call, string device) => PreferencesView.Of(await call.Grid.Chargers.PreferencesAsync(call.Market, device)))
            .Is("GetPreferences", "The terms on which plugging in opens a charging session.");
        own.MapPut("", PutPreferencesAsync)
            .Takes<PreferencesView>()
            .Is("PutPreferences", "Sets those terms, from the next time that a car plugs in.");
        own.MapDelete("", (Call call, string device) => call.Grid.Chargers.SetPreferencesAsync(call.Market, device, null).NoContentAsync())
            .Is("DeletePreferences", "Goes back to a bid of 0 for whatever is left over.");

        market
            .MapGet("/devices/{device}/charger", GetChargerAsync)
            .Is("GetCharger", "How the device's charger stands: its status, what it measures, its order and its transaction.");
        market
            .MapPut("/devices/{device}/charger", PutChargerAsync)
            .Takes<ChargerBody>()
            .Is("PutCharger", "Sets a charger's fallback or, in a graph market, its current when switched on. Its quirks are learnt anew.");
        market
            .MapDelete(
                "/devices/{device}/charger",
                (Call call, string device) => call.Grid.Chargers.ForgetAsync(call.Market, device).NoContentAsync()
            )
            .Is("DeleteCharger", "Says that the device no longer has an OCPP charger. Its fallback and preferences go too.");

        market
            .MapGet("/alarms", (Call call) => call.Request.ListAsync(page => call.Grid.Alarms.ListAsync(call.Market.Id, page)))
            .Lists<Alarm>()
            .Is("ListAlarms", "The alarms of the last 90 days, the latest hour first.");
        market
            .MapPut("/alarms/{alarm}/acknowledgement", (Call call, string alarm) => AcknowledgeAsync(call, alarm).NoContentAsync())
            .Is("AcknowledgeAlarm", "Notes who has seen an alarm, and when.");
    }

    private static Task AcknowledgeAsync(Call call, string alarm) =>
        call.Grid.Alarms.AcknowledgeAsync(
            call.Market.Id,
            alarm,
            call.Request.HttpContext.Features.Get<OperatorIdentity>()!.Name,
            call.Grid.Sessions.Now
        );

    private static async Task<PreferencesView> PutPreferencesAsync(Call call, string device)
    {
        Preferences preferences = await PreferencesView.ReadAsync(call.Request);
        await call.Grid.Chargers.SetPreferencesAsync(call.Market, device, preferences);
        return PreferencesView.Of(preferences);
    }

    private static async Task<ChargerView> GetChargerAsync(Call call, string device) =>
        ChargerView.Of(await call.Grid.Tools.DescribeAsync(call.Market, device), call.Market.Rules.IsCharging);

    private static async Task<ChargerView> PutChargerAsync(Call call, string device)
    {
        ChargerSettings settings = call.Market.Rules.IsCharging
            ? await call.Request.JsonAsync(ChargingKeys, ReadFallback)
            : await call.Request.JsonAsync(GraphKeys, ReadCurrent);
        await call.Grid.Chargers.ConfigureAsync(call.Market, device, settings);
        return await GetChargerAsync(call, device);
    }

    private static ChargerSettings ReadFallback(JsonFields body) =>
        ReadSwitches(body) with
        {
            FallbackAmps = body.Whole("fallbackAmps") ?? Usual.FallbackAmps,
            Rotation = RotationOf(body),
        };

    private static ChargerSettings ReadCurrent(JsonFields body) =>
        ReadSwitches(body) with
        {
            Amps = body.Whole("amps") ?? Usual.Amps,
            PhaseCount = body.Whole("phaseCount") ?? Usual.PhaseCount,
        };

    private static ChargerSettings ReadSwitches(JsonFields body) =>
        Usual with
        {
            NeedsTag = body.Switch("needsTag") ?? false,
            SkipsReadBack = body.Switch("readBack") == false,
        };

    private static Rotation? RotationOf(JsonFields body)
    {
        List<string> names = body.List("rotation", (item, at) => JsonFields.TextOf(item, at).Trim().ToUpperInvariant());
        if (names.Count == 0)
        {
            return null;
        }

        return names.Order(StringComparer.Ordinal).SequenceEqual(["L1", "L2", "L3"]) && names.ConvertAll(Enum.Parse<Phases>) is var wired
            ? new Rotation(wired[0], wired[1], wired[2])
            : throw new InvalidInputException("rotation", $"rotation {Problems.Quote(string.Join(", ", names))} is not L1, L2 and L3 in some order");
    }
}
