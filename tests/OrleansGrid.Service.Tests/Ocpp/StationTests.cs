using System.Net.WebSockets;
using System.Text;
using System.Text.Json.Nodes;
using OrleansGrid.Formats.Documents;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>One connection with many connectors, and how it signs in.</summary>
public sealed class StationTests(SharedService shared) : SiteTests(shared)
{
    private static readonly string[] Both = ["a", "b"];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Twin_sockets_share_their_own_supply_and_each_has_its_own_bill(bool is201)
    {
        await OpenAsync(FuseOf(63));
        await Api.PutAsync("/devices/a/preferences", new { bid = 0.9, kwh = 30 });
        await Api.PutAsync("/devices/b/preferences", new { bid = 0.5, kwh = 30 });
        SimulatedCharger[] sockets = (await Site.AddStationAsync("twin", Both, is201, amps: 16)).Connectors;

        await sockets[1].PlugInAsync();
        await sockets[0].PlugInAsync();
        await Site.RunUntilAsync(0);
        int[] first = [.. sockets.Select(socket => socket.Amps)];
        await Site.RunUntilAsync(14);
        await sockets[0].UnplugAsync();
        await Site.RunUntilAsync(20);
        int[] second = [.. sockets.Select(socket => socket.Amps)];
        await sockets[1].UnplugAsync();
        await Site.RunUntilAsync(31);

        Assert.Equal(
            [
                [16, 0],
                [0, 16],
            ],
            [first, second]
        );
        foreach (SimulatedCharger socket in sockets)
        {
            Assert.Equal(socket.DeliveredKwh, (decimal)(await Site.BillAsync(socket.Device.Id))["kwh"]!, 2);
        }

        await Site.AssertAllWellAsync();
    }

    [Fact]
    public async Task A_stations_own_limit_comes_and_goes_with_its_amps()
    {
        await OpenAsync(FuseOf(63));
        async Task<string> LimitOfAsync(string device) => (string)(await Api.GetAsync($"/devices/{device}"))["limit"]!;

        await Api.PutAsync("/stations/twin", new { connectors = Both, amps = 20 });
        await Site.RunUntilAsync(0);
        JsonNode own = await Api.GetAsync($"/limits/{await LimitOfAsync("b")}");
        await Api.PutAsync("/stations/twin", new { connectors = Both });
        await Site.RunUntilAsync(15);

        Assert.Equal((20, "fuse"), ((int)own["amps"]!, (string)own["parent"]!));
        Assert.Equal(("fuse", "fuse"), (await LimitOfAsync("a"), await LimitOfAsync("b")));
        (await Api.TryAsync("GET", $"/limits/{own["id"]}")).AssertProblem(404);
    }

    [Fact]
    public async Task A_devices_key_opens_ocpp_only_while_it_is_no_stations_connector()
    {
        await OpenAsync();
        SimulatedCharger alone = await Site.AddAsync("a");
        (string deviceKey, string stationKey) = (alone.Station.Key, await NewStationAsync(new { connectors = Both }));
        Site.Pass(Site.At(0));

        Assert.Equal(WebSocketCloseStatus.PolicyViolation, await alone.Socket!.ClosedAsync());
        Assert.Equal((401, 401, 401), (await StatusAsync("a", deviceKey), await StatusAsync("twin", deviceKey), await StatusAsync("a", stationKey)));
        Assert.Equal(101, await StatusAsync("twin", stationKey));
        await Api.As(deviceKey).GetAsync("/devices/a");
        (await Api.As(stationKey).TryAsync("GET", "/devices/a")).AssertProblem(401);

        await Api.DeleteAsync("/stations/twin");
        Assert.Equal((101, 401), (await StatusAsync("a", deviceKey), await StatusAsync("twin", stationKey)));
    }

    [Fact]
    public async Task A_new_key_ends_the_old_ones_socket_and_a_change_of_name_does_not()
    {
        await OpenAsync();
        SimulatedStation station = await Site.AddStationAsync("twin", Both);

        await Api.PutAsync("/stations/twin", new { connectors = Both, name = "By the lift" });
        await Site.RunUntilAsync(1);
        await station.Wire!.CallAsync("Heartbeat", new { });
        await Api.PostAsync("/stations/twin/keys");
        Site.Pass(Site.At(2));

        Assert.Equal(WebSocketCloseStatus.PolicyViolation, await station.Connectors[0].Socket!.ClosedAsync());
        Assert.Equal(401, await StatusAsync("twin", station.Key));
    }

    [Theory]
    [InlineData("RDAM 123")]
    [InlineData("DE*ABC*E0001")]
    [InlineData("a:b=c+d|e@f")]
    [InlineData("bay/7#1?")]
    [InlineData("100%")]
    [InlineData("Lader-blå")]
    public async Task Any_identity_connects(string identity)
    {
        await OpenAsync();
        string key = await NewStationAsync(new { connectors = Both, identity });

        Assert.Equal((101, 401), (await StatusAsync(identity, key), await StatusAsync("twin", key)));
    }

    [Theory]
    [InlineData("/ocpp/{0}/CP1", "ocpp1.6")]
    [InlineData("/ocpp/{0}/CP1/CP1", "ocpp1.6")]
    [InlineData("/ocpp/{0}/twin/CP1", "ocpp2.0.1")]
    [InlineData("/ocpp/{0}//CP1", "ocpp2.0.1")]
    [InlineData("//ocpp/{0}/CP1/", "ocpp1.6")]
    [InlineData("/ocpp/{0}", "ocpp1.6")]
    [InlineData("/ocpp/{0}/CP1", "OCPP1.6")]
    [InlineData("/ocpp/{0}/CP1", null)]
    public async Task A_charger_connects_however_it_builds_its_url(string path, string? protocol)
    {
        await OpenAsync();
        string key = await NewStationAsync(new { connectors = Both, identity = "CP1" });
        using var socket = new ChargerSocket();

        Assert.Equal(
            101,
            await socket.ConnectAsync(Api, path.Replace("{0}", Api.Market, StringComparison.Ordinal), protocol, ("CP1", Encoding.ASCII.GetBytes(key)))
        );

        await socket.CallAsync("Heartbeat", new { });
        Assert.Equal(protocol?.ToLowerInvariant() ?? "ocpp1.6", (string)(await Api.GetAsync("/devices/b/charger"))["protocol"]!);
    }

    [Fact]
    public async Task A_password_in_the_url_signs_in_only_where_it_is_allowed_and_is_never_logged()
    {
        await using TestService service = await new TestService { LogLevel = Microsoft.Extensions.Logging.LogLevel.Trace }.StartAsync();
        Api api = await service.ImportAsync(SampleMarkets.Fuse);
        await api.PutAsync("/stations/twin", new { connectors = Both });
        string key = (string)(await api.PostAsync("/stations/twin/keys"))["key"]!;
        string[] paths = [$"/ocpp/{api.Market}/{key}/twin", $"/ocpp/{api.Market}/twin?password={key}", $"/ocpp/{api.Market}?password={key}/twin"];
        string[] wrongPaths =
        [
            $"/ocpp/{api.Market}/{key}/other",
            $"/ocpp/elsewhere/{key}/twin",
            $"/ocpp/{key}/twin",
            $"/ocpp/{api.Market}/{new string('0', 40)}/twin",
        ];
        async Task<int> StatusOfAsync(string path)
        {
            using var socket = new ChargerSocket();
            return await socket.ConnectAsync(api, path, "ocpp1.6", basic: null);
        }

        Assert.Equal([401, 401, 401], await paths.MapAsync(StatusOfAsync));
        await api.PutAsync("/stations/twin", new { connectors = Both, passwordInUrl = true });

        Assert.Equal([101, 101, 101], await paths.MapAsync(StatusOfAsync));
        Assert.Equal([401, 401, 401, 401], await wrongPaths.MapAsync(StatusOfAsync));
        Assert.Contains(service.Log.Lines, line => line.Contains($"/ocpp/{api.Market}", StringComparison.Ordinal));
        Assert.DoesNotContain(service.Log.Lines, line => line.Contains(key, StringComparison.OrdinalIgnoreCase));
    }

    [Theory]
    [InlineData("""{ "connectors": [] }""", 422, "connectors")]
    [InlineData("""{ "connectors": [null] }""", 422, "connectors")]
    [InlineData("""{ "connectors": ["b", "b"] }""", 422, "twice")]
    [InlineData("""{ "connectors": ["nobody"] }""", 404, "nobody")]
    [InlineData("""{ "connectors": ["b", "a"] }""", 409, "twin")]
    [InlineData("""{ "connectors": ["b"], "identity": "twin" }""", 409, "identity")]
    [InlineData("""{ "connectors": ["b"], "identity": "" }""", 422, "identity")]
    [InlineData("""{ "connectors": ["b"], "identity": ".." }""", 422, "identity")]
    [InlineData("""{ "connectors": ["b"], "identity": "bay/./7" }""", 422, "identity")]
    [InlineData("""{ "connectors": ["b"], "amps": 0 }""", 422, "amps")]
    [InlineData("""{ "connectors": ["b"], "password": "x" }""", 422, "password")]
    public async Task A_bad_station_is_refused_and_changes_nothing(string body, int status, string named)
    {
        await OpenAsync();
        await Api.PutAsync("/stations/twin", """{ "connectors": [null, "a"] }""");

        (await Api.TryAsync("PUT", "/stations/other", body)).AssertProblem(status, named);

        Assert.Equal("twin", (string)Assert.Single(await Api.ListAsync("/stations"))["id"]!);
        Assert.Null((await Api.GetAsync("/devices/b/charger"))["station"]);
    }

    [Fact]
    public async Task A_stations_device_is_neither_removed_nor_taken_from_under_its_limit()
    {
        await OpenAsync(FuseOf(63));
        await Api.PutAsync("/stations/twin", new { connectors = Both, amps = 16 });
        await Site.RunUntilAsync(0);

        (await Api.TryAsync("DELETE", "/devices/a")).AssertProblem(409, "twin");
        (await Api.TryAsync("POST", "/import", JsonOutput.Write(MarketDocument.Of(FuseOf(63))))).AssertProblem(409, "twin");

        Assert.NotEqual("fuse", (string)(await Api.GetAsync("/devices/a"))["limit"]!);
    }

    private async Task<string> NewStationAsync(object station)
    {
        await Api.PutAsync("/stations/twin", station);
        return (string)(await Api.PostAsync("/stations/twin/keys"))["key"]!;
    }

    private async Task<int> StatusAsync(string identity, string key)
    {
        using var socket = new ChargerSocket();
        return await socket.ConnectAsync(Api, identity, Encoding.ASCII.GetBytes(key), "ocpp1.6");
    }
}
