using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Stations;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Stations;

/// <summary><c>Connectors</c> are devices in the charger's order, with null for a connector that is not used.</summary>
internal sealed record StationBody(string?[] Connectors, string? Identity = null, string? Name = null, int? Amps = null, bool? PasswordInUrl = null);

internal sealed record StationView(string Id, string Identity, string?[] Connectors, string? Name, int? Amps, bool PasswordInUrl, bool HasKey)
{
    /// <summary>How each of its devices stands. A list of stations leaves it out.</summary>
    public ChargerView[]? Chargers { get; init; }

    public static StationView Of(Station station) =>
        new(station.Id, station.Identity, station.Connectors, station.Name, station.Amps, station.PasswordInUrl, station.KeyHash is not null);
}

/// <summary>Chargers that have a password of their own, and a device for each connector.</summary>
internal static class StationRoutes
{
    private static readonly string[] Keys = ["id", "connectors", "identity", "name", "amps", "passwordInUrl"];

    public static void Map(RouteGroupBuilder market)
    {
        market
            .MapGet(
                "/stations",
                (Call call) => call.Request.ListAsync(async page => (await call.Grid.Stations.ListAsync(call.Market, page)).Select(StationView.Of))
            )
            .Lists<StationView>()
            .Is("ListStations", "The stations.");
        market.MapGet("/stations/{station}", GetAsync).Is("GetStation", "A station, with how each of its connectors stands.");
        market.MapPut("/stations/{station}", PutAsync).Takes<StationBody>().Is("PutStation", "Creates or changes a station. It keeps its key.");
        market
            .MapDelete("/stations/{station}", (Call call, string station) => call.Grid.Stations.RemoveAsync(call.Market, station).NoContentAsync())
            .Is("DeleteStation", "Removes a station with its key and its own limit. Its devices stay.");
        market
            .MapPost(
                "/stations/{station}/keys",
                async (Call call, string station) => new IssuedKey(await call.Grid.Stations.IssueKeyAsync(call.Market, station))
            )
            .Is("IssueStationKey", "Makes the station's password, which is shown once and replaces the last.");
    }

    private static async Task<StationView> GetAsync(Call call, string station)
    {
        Station found = await call.Grid.Stations.GetAsync(call.Market, station);
        List<LiveCharger> chargers = await found.Devices.MapAsync(device => call.Grid.Tools.DescribeAsync(call.Market, device));
        return StationView.Of(found) with { Chargers = [.. chargers.Select(live => ChargerView.Of(live, call.Market.Rules.IsCharging))] };
    }

    private static async Task<StationView> PutAsync(Call call, string station)
    {
        await call.Grid.Stations.PutAsync(call.Market, await call.Request.JsonAsync(Keys, body => Read(body, body.FromPath("id", station))));
        return StationView.Of(await call.Grid.Stations.GetAsync(call.Market, station));
    }

    private static Station Read(JsonFields body, string id)
    {
        List<string?> connectors = body.List(
            "connectors",
            (item, at) => item.ValueKind == System.Text.Json.JsonValueKind.Null ? null : JsonFields.TextOf(item, at)
        );
        return new Station(id, body.Text("identity") ?? id, [.. connectors])
        {
            Name = body.Text("name"),
            Amps = body.Whole("amps"),
            PasswordInUrl = body.Switch("passwordInUrl") ?? false,
        };
    }
}
