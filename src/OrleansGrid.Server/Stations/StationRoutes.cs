using System.Globalization;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Stations;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Stations;

/// <summary>Times are hours and minutes in the market's time zone.</summary>
internal sealed record PreferencesView(decimal Bid, decimal Kwh, string? ReadyBy = null, string? NotBefore = null, bool? Now = null)
{
    public const string TimeFormat = "HH:mm";

    public static PreferencesView Of(Preferences preferences) =>
        new(preferences.Bid, preferences.Kwh, TextOf(preferences.ReadyBy), TextOf(preferences.NotBefore), preferences.Now ? true : null);

    private static string? TextOf(TimeOnly? time) => time?.ToString(TimeFormat, CultureInfo.InvariantCulture);
}

/// <summary><c>FallbackAmps</c> is for a charging market, the others for a graph market.</summary>
internal sealed record ChargerBody(int? FallbackAmps = null, int? Amps = null, int? PhaseCount = null);

internal sealed record OrderView(int Amps, DateTimeOffset Until, bool Confirmed);

internal sealed record TransactionView(string Id, int Connector, DateTimeOffset StartedAt, decimal? MeteredKwh, string? MeterDoubt);

/// <summary><c>MostAmps</c> is the most that it may be drawing, for all that the service knows.</summary>
internal sealed record ChargerView(
    bool InReach,
    int MostAmps,
    ChargerBody Settings,
    string? Protocol,
    DateTimeOffset? ConnectedAt,
    Nameplate? Nameplate,
    Quirks? Quirks,
    OrderView? Order,
    TransactionView? Transaction
)
{
    public static ChargerView Of(StationStatus status, bool isCharging) =>
        new(
            status.Connector?.InReach == true,
            status.Connector?.MostAmps ?? 0,
            isCharging
                ? new ChargerBody(status.Connector?.FallbackAmps ?? 0)
                : new ChargerBody(null, status.State.Settings.Amps, status.State.Settings.PhaseCount),
            status.State.Connection?.Protocol,
            status.State.Connection?.Since,
            status.State.Nameplate,
            status.State.Quirks,
            status.Connector?.Order is { } order ? new OrderView(order.Amps, order.Until, status.Connector.Confirmed) : null,
            status.State.Running is { } running
                ? new TransactionView(running.Id, running.Connector, running.StartedAt, status.MeteredKwh, running.Meter.Doubt)
                : null
        );
}

/// <summary>A household's preferences, a device's OCPP side, and the alarms.</summary>
internal static class StationRoutes
{
    private static readonly StationSettings Usual = new();
    private static readonly string[] PreferenceKeys = ["bid", "kwh", "readyBy", "notBefore", "now"];
    private static readonly string[] ChargingKeys = ["fallbackAmps"];
    private static readonly string[] GraphKeys = ["amps", "phaseCount"];

    public static void Map(RouteGroupBuilder market)
    {
        RouteGroupBuilder own = market.MapGroup("/devices/{device}/preferences").WithMetadata(Audience.ThatDevice);
        own.MapGet("", async (Call call, string device) => PreferencesView.Of(await call.Grid.Stations.PreferencesAsync(call.Market, device)))
            .Is("GetPreferences", "The terms on which plugging in opens a charging session.");
        own.MapPut("", PutPreferencesAsync)
            .Takes<PreferencesView>()
            .Is("PutPreferences", "Sets those terms, from the next time that a car plugs in.");
        own.MapDelete("", (Call call, string device) => call.Grid.Stations.SetPreferencesAsync(call.Market, device, null).NoContentAsync())
            .Is("DeletePreferences", "Goes back to a bid of 0 for whatever is left over.");

        market.MapGet("/devices/{device}/charger", GetChargerAsync).Is("GetCharger", "The device's OCPP connection, order and transaction.");
        market
            .MapPut("/devices/{device}/charger", PutChargerAsync)
            .Takes<ChargerBody>()
            .Is("PutCharger", "Sets a charger's fallback or, in a graph market, its current when switched on. Its quirks are learnt anew.");
        market
            .MapDelete("/devices/{device}/charger", (Call call, string device) =>
                call.Grid.Stations.ForgetAsync(call.Market, device).NoContentAsync()
            )
            .Is("DeleteCharger", "Says that the device no longer has an OCPP charger. Its fallback and preferences go too.");

        market
            .MapGet("/alarms", (Call call) => call.Request.ListAsync(page => call.Grid.Alarms.ListAsync(call.Market.Id, page)))
            .Lists<Alarm>()
            .Is("ListAlarms", "The alarms of the last 90 days, the latest hour first.");
    }

    private static async Task<PreferencesView> PutPreferencesAsync(Call call, string device)
    {
        Preferences preferences = await call.Request.JsonAsync(PreferenceKeys, body => new Preferences(
            body.Number("bid") ?? throw body.Missing("bid"),
            body.Number("kwh") ?? throw body.Missing("kwh"),
            TimeOf(body, "readyBy"),
            TimeOf(body, "notBefore")
        )
        {
            Now = body.Switch("now") ?? false,
        });
        await call.Grid.Stations.SetPreferencesAsync(call.Market, device, preferences);
        return PreferencesView.Of(preferences);
    }

    private static TimeOnly? TimeOf(JsonFields body, string key)
    {
        if (body.Text(key) is not { } text)
        {
            return null;
        }

        string[] formats = [PreferencesView.TimeFormat, "H:mm"];
        return TimeOnly.TryParseExact(text.Trim(), formats, CultureInfo.InvariantCulture, DateTimeStyles.None, out TimeOnly time)
            ? time
            : throw new InvalidInputException(key, $"{key} {Problems.Quote(text)} is not a time of day such as 07:00");
    }

    private static async Task<ChargerView> GetChargerAsync(Call call, string device) =>
        ChargerView.Of(await call.Grid.Stations.GetAsync(call.Market, device), call.Market.Rules.IsCharging);

    private static async Task<ChargerView> PutChargerAsync(Call call, string device)
    {
        StationSettings settings = call.Market.Rules.IsCharging
            ? await call.Request.JsonAsync(ChargingKeys, ReadFallback)
            : await call.Request.JsonAsync(GraphKeys, ReadCurrent);
        await call.Grid.Stations.ConfigureAsync(call.Market, device, settings);
        return await GetChargerAsync(call, device);
    }

    private static StationSettings ReadFallback(JsonFields body) => Usual with { FallbackAmps = body.Whole("fallbackAmps") ?? Usual.FallbackAmps };

    private static StationSettings ReadCurrent(JsonFields body) =>
        Usual with
        {
            Amps = body.Whole("amps") ?? Usual.Amps,
            PhaseCount = body.Whole("phaseCount") ?? Usual.PhaseCount,
        };
}
