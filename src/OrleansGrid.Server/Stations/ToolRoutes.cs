using OrleansGrid.Grains.Stations;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Stations;

internal sealed record ResetBody(bool? Hard = null);

internal sealed record AvailabilityBody(bool Available);

internal sealed record SettingBody(string Value);

/// <summary>What the operator can ask of a charger. A command answers with the charger's own word, which need not be Accepted.</summary>
internal static class ToolRoutes
{
    private static readonly string[] ResetKeys = ["hard"];
    private static readonly string[] AvailabilityKeys = ["available"];
    private static readonly string[] SettingKeys = ["value"];

    public static void Map(RouteGroupBuilder market)
    {
        RouteGroupBuilder connector = market.MapGroup("/devices/{device}/charger");
        connector
            .MapPost("/start", (Call call, string device) => call.Grid.Tools.StartAsync(call.Market, device))
            .Is("StartCharger", "Starts a transaction for the car that is there, or opens a charging session for one that has none.");
        connector
            .MapPost("/stop", (Call call, string device) => call.Grid.Tools.StopAsync(call.Market, device))
            .Is("StopCharger", "Ends the transaction and the charging session.");
        connector
            .MapPost("/unlock", (Call call, string device) => call.Grid.Tools.OfConnectorAsync(call.Market, device, CommandKind.Unlock))
            .Is("UnlockCharger", "Frees the cable.");
        connector
            .MapPut(
                "/availability",
                async (Call call, string device) => await call.Grid.Tools.OfConnectorAsync(call.Market, device, await AvailabilityAsync(call))
            )
            .Takes<AvailabilityBody>()
            .Is("PutChargerAvailability", "Takes the device's connector out of use, or puts it back.");
        MapOfWholeCharger(connector, "Charger", (_, device) => Task.FromResult(device), parameter: "device");

        RouteGroupBuilder station = market.MapGroup("/stations/{station}");
        station
            .MapPut(
                "/availability",
                async (Call call, string station) =>
                    await call.Grid.Tools.OfStationAsync(
                        call.Market,
                        await DeviceOfAsync(call, station),
                        new StationCommand(await AvailabilityAsync(call))
                    )
            )
            .Takes<AvailabilityBody>()
            .Is("PutStationAvailability", "Takes the whole station out of use, or puts it back.");
        MapOfWholeCharger(station, "Station", DeviceOfAsync, parameter: "station");
    }

    /// <summary>The same routes serve a station, and the charger of any device.</summary>
    private static void MapOfWholeCharger(RouteGroupBuilder group, string noun, Func<Call, string, Task<string>> deviceOf, string parameter)
    {
        Task<string> DeviceAsync(Call call) => deviceOf(call, (string)call.Request.RouteValues[parameter]!);
        async Task<CommandResult> SendAsync(Call call, StationCommand command) =>
            await call.Grid.Tools.OfStationAsync(call.Market, await DeviceAsync(call), command);

        group
            .MapPost(
                "/reset",
                async (Call call) =>
                    await SendAsync(
                        call,
                        new(
                            await call.Request.JsonAsync(ResetKeys, body => body.Switch("hard")) == true
                                ? CommandKind.HardReset
                                : CommandKind.SoftReset
                        )
                    )
            )
            .Takes<ResetBody>()
            .Is($"Reset{noun}", "Restarts the whole charger.");
        group
            .MapGet("/configuration", (Call call, string? key) => SendAsync(call, new(CommandKind.ReadConfiguration) { Key = key }))
            .WithMetadata(OperatorNeed.Manager)
            .Is($"Get{noun}Configuration", "The charger's own settings, or the one with this key. Secrets have no value.");
        group
            .MapPut(
                "/configuration/{key}",
                async (Call call, string key) =>
                    await SendAsync(call, new(CommandKind.ChangeConfiguration) { Key = key, Value = await ValueAsync(call) })
            )
            .Takes<SettingBody>()
            .Is($"Put{noun}Setting", "Changes one of the charger's own settings.");
        group
            .MapGet(
                "/frames",
                async (Call call) => new ListOf<StationFrame>(await call.Grid.Tools.FramesAsync(call.Market, await DeviceAsync(call)), null)
            )
            .Is($"List{noun}Frames", "The last 300 frames in both directions, oldest first, without passwords and id tags.");
    }

    private static async Task<string> DeviceOfAsync(Call call, string station) =>
        (await call.Grid.Stations.GetAsync(call.Market, station)).Devices.First();

    private static async Task<CommandKind> AvailabilityAsync(Call call) =>
        await call.Request.JsonAsync(AvailabilityKeys, body => body.Switch("available") ?? throw body.Missing("available"))
            ? CommandKind.MakeAvailable
            : CommandKind.MakeUnavailable;

    private static Task<string> ValueAsync(Call call) =>
        call.Request.JsonAsync(SettingKeys, body => body.Text("value") ?? throw body.Missing("value"));
}
