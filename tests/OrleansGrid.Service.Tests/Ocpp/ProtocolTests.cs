using System.Net.WebSockets;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Microsoft.Extensions.DependencyInjection;
using OrleansGrid.Server.Ocpp;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>Boots, notices, heartbeats, and how frames are spelt.</summary>
public sealed partial class ProtocolTests(SharedService shared) : SiteTests(shared)
{
    private static readonly object Boot = new
    {
        chargePointVendor = "Maker",
        chargePointModel = "One",
        firmwareVersion = "1.2",
    };

    [Theory]
    [InlineData("SecurityError")]
    [InlineData(null)]
    public async Task A_charger_that_refuses_or_drops_calls_before_its_boot_is_set_up_after_it_with_nothing_learnt(string? error)
    {
        await OpenAsync();
        bool hasBooted = false;
        using ChargerSocket socket = await ConnectAsync((action, _) => hasBooted ? Obey(action) : error);
        await socket.CallAsync("Heartbeat", new { });
        await UntilAsync(() => socket.Received.Any(IsCall));
        int before = socket.Received.Count;

        socket.OnResult = _ => hasBooted = true;
        await socket.CallAsync("BootNotification", Boot);
        await UntilAsync(() => CallsOf(socket, "ChangeConfiguration").Any());
        await socket.CallAsync(
            "StartTransaction",
            new
            {
                connectorId = 1,
                idTag = "car",
                meterStart = 0,
                timestamp = Site.Now,
            }
        );
        await PassToGrantAsync();

        JsonNode grant = CallsOf(socket, "SetChargingProfile", before).Last(call => call["csChargingProfiles"]!["validTo"] is not null)[
            "csChargingProfiles"
        ]!;
        Assert.Equal(("TxProfile", 3), ((string)grant["chargingProfilePurpose"]!, (int)grant["stackLevel"]!));
        Assert.Empty(await Site.AlarmsAsync());
    }

    [Theory]
    [InlineData("ocpp1.6", "FirmwareStatusNotification", """{ "status": "Idle" }""", "{}")]
    [InlineData("ocpp1.6", "DiagnosticsStatusNotification", """{ "status": "Idle" }""", "{}")]
    [InlineData("ocpp1.6", "DataTransfer", """{ "vendorId": "x" }""", """{"status":"UnknownVendorId"}""")]
    [InlineData("ocpp2.0.1", "FirmwareStatusNotification", """{ "status": "Idle" }""", "{}")]
    [InlineData("ocpp2.0.1", "DataTransfer", """{ "vendorId": "x" }""", """{"status":"UnknownVendorId"}""")]
    [InlineData("ocpp2.0.1", "NotifyEvent", """{ "eventData": [{ "component": 7 }, null] }""", "{}")]
    public async Task A_notice_gets_its_result(string protocol, string action, string notice, string result)
    {
        await OpenAsync();
        using ChargerSocket socket = await ConnectAsync((asked, _) => Obey(asked), protocol);

        Assert.Equal(result, (await socket.CallAsync(action, JsonNode.Parse(notice)!)).ToJsonString());
        Assert.Empty(await Site.AlarmsAsync());
    }

    [Theory]
    [InlineData("ocpp1.6")]
    [InlineData("ocpp2.0.1")]
    public async Task A_security_event_is_an_alarm_that_a_routine_one_does_not_hide(string protocol)
    {
        await OpenAsync();
        using ChargerSocket socket = await ConnectAsync((action, _) => Obey(action), protocol);

        await socket.CallAsync("SecurityEventNotification", new { type = "StartupOfTheDevice", timestamp = Site.Now });
        await socket.CallAsync(
            "SecurityEventNotification",
            new
            {
                type = "TamperDetectionActivated",
                timestamp = Site.Now,
                techInfo = "lid",
            }
        );

        await Eventually.PassesAsync(async () =>
            Assert.Contains(
                await Api.ListAsync("/alarms"),
                alarm => (string)alarm["kind"]! == "security-event" && $"{alarm["detail"]}".Contains("Tamper", StringComparison.Ordinal)
            )
        );
    }

    [Fact]
    public async Task Times_have_three_decimals_and_no_id_comes_twice_over_two_connections()
    {
        await OpenAsync();
        Site.Pass(Site.Now.AddTicks(1_234_567));
        SimulatedCharger charger = await Site.PlugInAsync("a", 0.9m, is201: true);
        await Site.RunUntilAsync(0);
        ChargerSocket first = charger.Socket!;
        await charger.ConnectAsync();
        await Site.RunUntilAsync(1);

        JsonArray[] frames = [.. first.Received.Concat(charger.Socket!.Received)];
        Assert.Equal([3], frames.SelectMany(frame => Time().Matches(frame.ToJsonString())).Select(time => time.Groups[1].Length).Distinct());
        Assert.Contains(charger.Socket.Received, IsCall);
        Assert.Distinct(frames.Where(IsCall).Select(frame => (string)frame[1]!));
    }

    [Fact]
    public async Task A_charger_that_asks_for_compression_gets_it()
    {
        await OpenAsync();
        using var socket = new ChargerSocket();
        socket.Socket.Options.DangerousDeflateOptions = new WebSocketDeflateOptions();

        await socket.ConnectAsync(Api, "a", Encoding.ASCII.GetBytes(await Site.KeyAsync("a")), "ocpp1.6");

        Assert.StartsWith("permessage-deflate", socket.Socket.HttpResponseHeaders!["Sec-WebSocket-Extensions"].Single(), StringComparison.Ordinal);
        Assert.Equal("Accepted", (string)(await socket.CallAsync("BootNotification", Boot))["status"]!);
    }

    [Fact]
    public async Task A_charger_that_keeps_to_its_heartbeat_stays_connected_and_a_silent_one_does_not()
    {
        await OpenAsync();
        using ChargerSocket socket = await ConnectAsync((_, _) => null);
        int interval = (int)(await socket.CallAsync("BootNotification", Boot))["interval"]!;
        async Task PassAsync(int seconds)
        {
            int calls = socket.Received.Count(IsCall);
            Site.Pass(Site.Now.AddSeconds(seconds));
            await UntilAsync(() => socket.Received.Count(IsCall) > calls || socket.Closed.IsCompleted);
        }

        await UntilAsync(() => socket.Received.Any(IsCall));
        for (int beat = 0; beat < 4; beat++)
        {
            await PassAsync(interval);
            await socket.CallAsync("Heartbeat", new { });
        }

        Assert.Equal(Site.Now, (DateTimeOffset)(await Api.GetAsync("/devices/a/charger"))["lastContact"]!);
        for (int beat = 0; beat < 4 && !socket.Closed.IsCompleted; beat++)
        {
            await PassAsync(interval);
        }

        Assert.Equal(WebSocketCloseStatus.EndpointUnavailable, await socket.ClosedAsync());
    }

    [Fact]
    public async Task A_stop_that_carries_its_readings_in_any_order_is_billed_from_the_first_to_the_last()
    {
        await OpenAsync();
        using ChargerSocket socket = await ConnectAsync((action, _) => Obey(action), "ocpp2.0.1");
        Task EventAsync(string eventType, params object[] sampledValue) =>
            socket.CallAsync(
                "TransactionEvent",
                new
                {
                    eventType,
                    timestamp = Site.Now,
                    evse = new { id = 1 },
                    transactionInfo = new { transactionId = "t", chargingState = eventType == "Ended" ? "Idle" : "Charging" },
                    meterValue = new[] { new { timestamp = Site.Now, sampledValue } },
                }
            );

        await EventAsync("Started", new { value = 7_000, context = "Transaction.Begin" });
        await PassToGrantAsync();
        Site.Pass(Site.At(3));
        await EventAsync(
            "Ended",
            new
            {
                value = 7.182,
                context = "Transaction.End",
                unitOfMeasure = new { unit = "kWh" },
            },
            new
            {
                value = 55_000,
                context = "Transaction.End",
                location = "EV",
            },
            new { value = 7_000, context = "Transaction.Begin" }
        );
        Site.Pass(Site.At(16));

        await Eventually.PassesAsync(async () => Assert.Equal(0.182m, (decimal)(await Site.BillAsync("a"))["kwh"]!));
    }

    private static bool IsCall(JsonArray frame) => (int)frame[0]! == 2;

    private static IEnumerable<JsonNode> CallsOf(ChargerSocket socket, string action, int after = 0) =>
        socket.Received.Skip(after).Where(frame => IsCall(frame) && (string)frame[2]! == action).Select(frame => frame[3]!);

    private static object Obey(string action) =>
        action switch
        {
            "GetConfiguration" => new
            {
                configurationKey = new[]
                {
                    new
                    {
                        key = "ChargeProfileMaxStackLevel",
                        value = "3",
                        @readonly = true,
                    },
                },
            },
            "GetCompositeSchedule" or "GetVariables" => "NotSupported",
            _ => new { status = "Accepted" },
        };

    [GeneratedRegex(@"\dT\d\d:\d\d:\d\d\.?(\d*)")]
    private static partial Regex Time();

    private async Task<ChargerSocket> ConnectAsync(Func<string, JsonNode, object?> onCall, string protocol = "ocpp1.6")
    {
        var socket = new ChargerSocket { OnCall = onCall };
        Assert.Equal(101, await socket.ConnectAsync(Api, "a", Encoding.ASCII.GetBytes(await Site.KeyAsync("a")), protocol));
        return socket;
    }

    private async Task PassToGrantAsync()
    {
        Task ConfirmsAsync(int amps) =>
            Eventually.PassesAsync(async () =>
            {
                JsonNode? order = (await Api.GetAsync("/devices/a/charger"))["order"];
                Assert.Equal((amps, true), ((int?)order?["amps"], (bool?)order?["confirmed"]));
            });

        await ConfirmsAsync(0);
        Site.Pass(Site.At(0));
        await ConfirmsAsync(16);
    }

    private Task UntilAsync(Func<bool> holds) =>
        Eventually.PassesAsync(() =>
        {
            Site.Service.Services.GetRequiredService<StationHost>().Tick();
            Assert.True(holds());
            return Task.CompletedTask;
        });
}
