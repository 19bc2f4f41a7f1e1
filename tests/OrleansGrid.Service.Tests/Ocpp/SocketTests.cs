using System.Net.WebSockets;
using System.Text;
using System.Text.Json.Nodes;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>Signing in, and frames that are wrong.</summary>
public sealed class SocketTests(SharedService shared) : SiteTests(shared)
{
    [Theory]
    [InlineData("ocpp1.6", "FormationViolation", "FormationViolation", "OccurenceConstraintViolation")]
    [InlineData("ocpp2.0.1", "RpcFrameworkError", "MessageTypeNotSupported", "OccurrenceConstraintViolation")]
    public async Task Malformed_frames_and_other_actions_get_their_versions_error_and_disturb_nobody(
        string protocol,
        string broken,
        string unknownType,
        string missing
    )
    {
        using ChargerSocket socket = await BesideAChargingCarAsync(protocol);
        (string Frame, string Id, string Code)[] cases =
        [
            ("not json", "-1", broken),
            ("{}", "-1", broken),
            ("[2,7,\"Heartbeat\",{}]", "-1", broken),
            ("[2,\"x\",\"Heartbeat\"]", "x", broken),
            ("[2,\"x\",\"Heartbeat\",[]]", "x", broken),
            (new string('[', 5_000), "-1", broken),
            ("[9,\"x\",{}]", "x", unknownType),
            ("[2,\"x\",\"Teleport\",{}]", "x", "NotImplemented"),
            ("[2,\"x\",\"Reset\",{}]", "x", "NotImplemented"),
            ("[2,\"x\",\"BootNotification\",{}]", "x", missing),
        ];

        foreach ((string frame, string id, string code) in cases)
        {
            JsonArray error = await socket.ExchangeAsync(frame);
            Assert.Equal((4, id, code, 5), ((int)error[0]!, (string)error[1]!, (string)error[2]!, error.Count));
        }

        await socket.CallAsync(
            "MeterValues",
            new { connectorId = "x", meterValue = new object[] { 1, new { sampledValue = new[] { new { value = "1e99" } } } } }
        );
        Assert.Equal(Site.Now, (DateTimeOffset)(await socket.CallAsync("Heartbeat", new { }))["currentTime"]!);
        await AssertUndisturbedAsync();
    }

    [Theory]
    [InlineData(64 * 1024 + 1, 1, WebSocketMessageType.Text, WebSocketCloseStatus.MessageTooBig)]
    [InlineData(10, 1, WebSocketMessageType.Binary, WebSocketCloseStatus.InvalidMessageType)]
    [InlineData(10, 10, WebSocketMessageType.Text, WebSocketCloseStatus.ProtocolError)]
    public async Task An_oversized_or_binary_frame_or_a_run_of_bad_ones_closes_that_socket_alone(
        int bytes,
        int frames,
        WebSocketMessageType type,
        WebSocketCloseStatus status
    )
    {
        using ChargerSocket socket = await BesideAChargingCarAsync("ocpp1.6");
        Assert.Equal(3, (int)(await socket.ExchangeAsync("[2,\"x\",\"Heartbeat\",{}]".PadRight(64 * 1024)))[0]!);

        for (int i = 0; i < frames; i++)
        {
            await socket.SendAsync(new string('x', bytes), type);
        }

        Assert.Equal(status, await socket.ClosedAsync());
        await AssertUndisturbedAsync();
    }

    [Fact]
    public async Task Only_the_devices_own_key_signs_in_as_text_or_as_its_bytes()
    {
        await OpenAsync();
        await Site.PlugInAsync("a", 0.9m);
        (string replaced, string key) = (await Site.KeyAsync("b"), await Site.KeyAsync("b"));
        async Task<int> StatusAsync(string device, byte[] password, string protocol = "ocpp1.6", string? user = null)
        {
            using var socket = new ChargerSocket();
            return await socket.ConnectAsync(Api, device, password, protocol, user);
        }

        foreach (string wrong in new[] { "", "wrong", replaced, Api.OperatorKey })
        {
            Assert.Equal(401, await StatusAsync("b", Encoding.ASCII.GetBytes(wrong)));
        }

        Assert.Equal(
            (401, 401),
            (await StatusAsync("a", Encoding.ASCII.GetBytes(key)), await StatusAsync("b", Encoding.ASCII.GetBytes(key), user: "a"))
        );
        Assert.Equal(400, await StatusAsync("b", Encoding.ASCII.GetBytes(key), "ocpp1.5"));
        Assert.Equal(
            (101, 101),
            (await StatusAsync("b", Convert.FromHexString(key)), await StatusAsync("b", Encoding.ASCII.GetBytes(key.ToUpperInvariant())))
        );
        await AssertUndisturbedAsync();
    }

    [Fact]
    public async Task A_socket_ends_with_its_key_and_when_its_device_connects_again()
    {
        await OpenAsync();
        (SimulatedCharger a, SimulatedCharger b) = (await Site.AddAsync("a"), await Site.AddAsync("b"));
        await Site.SettleAsync();
        using var second = new ChargerSocket();
        await second.ConnectAsync(Api, "b", Encoding.ASCII.GetBytes(b.Station.Key), "ocpp1.6");
        await second.CallAsync("Heartbeat", new { });
        await Site.KeyAsync("a");

        Site.Pass(Site.At(0));

        Assert.Equal(
            (WebSocketCloseStatus.PolicyViolation, WebSocketCloseStatus.PolicyViolation),
            (await a.Socket!.ClosedAsync(), await b.Socket!.ClosedAsync())
        );
        await second.CallAsync("Heartbeat", new { });
    }

    [Fact]
    public async Task A_second_connector_is_turned_down_and_a_stop_of_no_known_transaction_is_answered()
    {
        await OpenAsync();
        SimulatedCharger a = await Site.PlugInAsync("a", 0.9m);

        JsonNode answer = await a.Socket!.CallAsync(
            "StartTransaction",
            new
            {
                connectorId = 2,
                idTag = "other",
                meterStart = 0,
                timestamp = Site.Now,
            }
        );
        await a.Socket.CallAsync(
            "StopTransaction",
            new
            {
                transactionId = -1,
                meterStop = 0,
                timestamp = "yesterday",
            }
        );

        Assert.Equal("Blocked", (string)answer["idTagInfo"]!["status"]!);
        await Site.RunUntilAsync(0);
        Assert.Equal(16, a.Amps);
        await Site.AssertAllWellAsync(("no-session", "a"));
    }

    [Fact]
    public async Task Open_sockets_do_not_count_as_requests_in_progress()
    {
        await using TestService service = await new TestService { Options = TestService.Defaults with { RequestsAtOnce = 3 } }.StartAsync();
        using SimulatedSite site = await SimulatedSite.OpenAsync(
            service,
            SampleMarkets.Fuse with
            {
                Devices = [.. Enumerable.Range(0, 6).Select(i => SampleMarkets.Charger($"d{i}", "fuse"))],
            }
        );

        for (int i = 0; i < 6; i++)
        {
            await site.AddAsync($"d{i}");
        }

        Assert.Equal("ocpp1.6", (string)(await site.Api.GetAsync("/devices/d5/charger"))["protocol"]!);
    }

    private async Task<ChargerSocket> BesideAChargingCarAsync(string protocol)
    {
        await OpenAsync();
        await Site.PlugInAsync("a", 0.9m);
        var socket = new ChargerSocket();
        Assert.Equal(101, await socket.ConnectAsync(Api, "b", Encoding.ASCII.GetBytes(await Site.KeyAsync("b")), protocol));
        return socket;
    }

    private async Task AssertUndisturbedAsync()
    {
        await Site.RunUntilAsync(0);
        JsonNode order = (await Api.GetAsync("/devices/a/charger"))["order"]!;
        Assert.Equal((16, true), ((int)order["amps"]!, (bool)order["confirmed"]!));
    }
}
