using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;
using OrleansGrid.Grains.Charging.Meters;
using OrleansGrid.Service.Tests.Ocpp;

namespace OrleansGrid.Service.Tests.Meters;

/// <summary>Each preset over its own transport. The samples are made up, in each meter's shape, and all export on L3.</summary>
public sealed partial class MeterSourceTests(SharedService shared) : SiteTests(shared)
{
    private const string Meter = "/limits/fuse/meter";
    private const string Password = "the-meters-password";
    private const string Expected = "[12.5,3.25,-8.5]";

    private const string ShellyPro = """
        { "id": 0, "a_current": 12.5, "a_voltage": 231.1, "a_act_power": 2801.3, "b_current": 3.25, "b_act_power": 702.0,
          "c_current": 8.5, "c_act_power": -1940.6, "n_current": null, "total_act_power": 1562.7, "user_calibrated_phase": [] }
        """;

    private const string Shelly3Em = """
        { "wifi_sta": { "connected": true }, "emeters": [{ "power": 2801.3, "pf": 0.97, "current": 12.5, "is_valid": true },
          { "power": 702.0, "current": 3.25 }, { "power": -1940.6, "pf": -0.99, "current": 8.5 }], "total_power": 1562.7 }
        """;

    private const string HomeWizard = """
        { "smr_version": 50, "active_power_w": 1563, "active_power_l1_w": 2801, "active_power_l2_w": 702, "active_power_l3_w": -1941,
          "active_current_l1_a": 12.5, "active_current_l2_a": 3.25, "active_current_l3_a": -8.5, "external": [] }
        """;

    private const string Tasmota = """
        { "Time": "2031-01-12T17:00:00", "ENERGY": { "Total": 812.4, "Power": [2801, 702, -1941], "Voltage": [231, 230, 233], "Current": [12.5, 3.25, 8.5] } }
        """;

    [Theory]
    [InlineData("shelly-pro-3em", "/rpc/EM.GetStatus?id=0", "Digest", ShellyPro)]
    [InlineData("shelly-3em", "/status", "Basic", Shelly3Em)]
    [InlineData("homewizard", "/api/v1/data", null, HomeWizard)]
    [InlineData("tasmota", "/cm?cmnd=Status%2010", null, $$"""{ "StatusSNS": {{Tasmota}} }""")]
    public async Task A_polled_meter_is_read_with_its_own_kind_of_password(string preset, string path, string? scheme, string sample)
    {
        await using LoopbackServer meter = await LoopbackServer.StartAsync(request =>
            request.Path + request.QueryString.Value != path ? Results.NotFound() : Challenge(request, scheme, path) ?? Results.Text(sample)
        );

        await ConnectAsync(
            new
            {
                url = meter.Url,
                preset,
                password = scheme is null ? null : Password,
            }
        );

        await ReadsAsync(Expected);
    }

    [Theory]
    [InlineData("shelly-pro-3em", "shellypro3em-a1", "shellypro3em-a1/status/em:0", ShellyPro, Expected)]
    [InlineData("tasmota", "cellar", "tele/cellar/SENSOR", Tasmota, Expected)]
    [InlineData("tasmota", "tele/cellar/SENSOR", "tele/cellar/SENSOR", """{ "ENERGY": { "Power": -1941, "Current": 8.5 } }""", "[-8.5,null,null]")]
    public async Task A_meter_on_a_broker_is_read(string preset, string topic, string wholeTopic, string sample, string amps)
    {
        using MqttBroker broker = await new MqttBroker().StartAsync();

        await ConnectAsync(
            new
            {
                url = broker.Url,
                preset,
                topic,
                user = "grid",
                password = MqttBroker.Password,
            }
        );

        await ReadsAsync(amps, () => broker.Publish(wholeTopic, sample));
    }

    [Fact]
    public async Task Any_json_is_read_by_its_paths_and_a_token_in_the_query_is_sent_and_not_shown()
    {
        await using LoopbackServer meter = await LoopbackServer.StartAsync(request =>
            request.Query["password"] == Password ? Results.Text("""{ "grid": [{ "mA": 12500 }, { "kW": -2.3 }] }""") : Results.Unauthorized()
        );

        await ConnectAsync(
            new
            {
                url = $"{meter.Url}/now?password={Password}",
                amps = new[] { null, "grid[0].mA" },
                watts = new[] { "grid[1].kW" },
                ampsScale = 0.001,
                wattsScale = 1_000,
            }
        );

        await ReadsAsync("[-10,12.5,null]");
    }

    [Fact]
    public async Task Bare_values_are_put_together_and_retained_ones_left_out_and_the_broker_may_come_and_go()
    {
        using MqttBroker broker = await new MqttBroker().StartAsync();
        broker.Publish("dsmr/reading/phase_power_current_l2", "40", retain: true);
        void Telegram(string l1)
        {
            (string Topic, string Value)[] values =
            [
                ("phase_power_current_l1", l1),
                ("phase_currently_delivered_l1", "2.875"),
                ("phase_currently_returned_l1", "0.000"),
                ("phase_power_current_l3", "8"),
                ("phase_currently_delivered_l3", "0.000"),
                ("phase_currently_returned_l3", "1.941"),
                ("timestamp", "2031-01-12 17:00:00+01:00"),
            ];
            Array.ForEach(values, each => broker.Publish($"dsmr/reading/{each.Topic}", each.Value));
        }

        await ConnectAsync(
            new
            {
                url = broker.Url,
                preset = "dsmr-reader",
                password = MqttBroker.Password,
            }
        );
        await ReadsAsync("[12.5,null,-8]", () => Telegram("12"));
        broker.Kill();
        await FailsAsync("broker");
        await broker.StartAsync();

        await ReadsAsync("[14,null,-8]", () => Telegram("14"));
    }

    [Fact]
    public async Task A_source_that_gives_no_reading_says_why_and_no_redirect_is_followed()
    {
        await using LoopbackServer elsewhere = await LoopbackServer.StartAsync(_ => Results.Text(HomeWizard));
        await using LoopbackServer meter = await LoopbackServer.StartAsync(_ => Results.Redirect(elsewhere.Url));
        await ConnectAsync(
            new
            {
                url = meter.Url,
                preset = "homewizard",
                seconds = 1,
            }
        );
        await FailsAsync("redirects are not followed");

        foreach (
            (string reply, string said) in new[]
            {
                ("<html>", "broken JSON"),
                ("{}", "active_current_l1_a"),
                (HomeWizard.PadRight(300_000), "too large"),
            }
        )
        {
            meter.Answer = _ => Task.FromResult(Results.Text(reply));
            await FailsAsync(said);
        }

        Assert.Equal((0, null), (elsewhere.Requests, (await Api.GetAsync(Meter))["reading"]));
        await Api.DeleteAsync(Meter);
    }

    [Fact]
    public async Task A_wrong_password_for_the_broker_is_named()
    {
        using MqttBroker broker = await new MqttBroker().StartAsync();

        await ConnectAsync(
            new
            {
                url = broker.Url,
                preset = "tasmota",
                topic = "cellar",
                password = "wrong",
            }
        );

        await FailsAsync("refused the connection");
        await Api.DeleteAsync(Meter);
    }

    [Theory]
    [InlineData("""{ "i": 10.2, "p": -5 }""", -0.03)]
    [InlineData("""{ "i": "10.2" }""", 10.2)]
    [InlineData("""{ "i": -10.2, "p": 2300 }""", 10.2)]
    [InlineData("""{ "i": null, "p": -2300 }""", -10)]
    [InlineData("""{ "i": 10, "p": 9000 }""", 11)]
    public void A_current_has_the_sign_of_its_power_and_an_export_needs_the_power_to_show_it(string json, decimal amps) =>
        Assert.Equal([amps, null, null], new MeterPaths { Amps = ["i"], Watts = ["p"] }.Read(JsonElement.Parse(json), volts: 230));

    /// <summary>Null for a request that has signed in. Shelly's Digest is with SHA-256.</summary>
    private static IResult? Challenge(HttpRequest request, string? scheme, string path)
    {
        static string Hash(string text) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));
        string sent = request.Headers.Authorization.ToString();
        ILookup<string, string> fields = DigestField().Matches(sent).ToLookup(field => field.Groups[1].Value, field => field.Groups[2].Value);
        string digest = Hash(
            $"{Hash($"admin:shelly:{Password}")}:60dc59c6:{fields["nc"].FirstOrDefault()}:{fields["cnonce"].FirstOrDefault()}:auth:{Hash($"GET:{path}")}"
        );
        bool isSignedIn = scheme switch
        {
            "Basic" => sent == $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes($"admin:{Password}"))}",
            "Digest" => fields["response"].Contains(digest),
            _ => sent.Length == 0,
        };
        request.HttpContext.Response.Headers.WWWAuthenticate =
            $"{scheme} realm=\"shelly\"" + (scheme == "Digest" ? ", qop=\"auth\", nonce=\"60dc59c6\", algorithm=SHA-256" : "");
        return isSignedIn ? null : Results.Unauthorized();
    }

    [GeneratedRegex("""(\w+)="?([^",]+)""")]
    private static partial Regex DigestField();

    private async Task ConnectAsync(object source)
    {
        await OpenAsync(FuseOf(63));
        Assert.DoesNotContain("password", (await Api.PutAsync(Meter, new { source })).ToJsonString(), StringComparison.OrdinalIgnoreCase);
    }

    private Task ReadsAsync(string amps, Action? publish = null) =>
        Eventually.PassesAsync(async () =>
        {
            publish?.Invoke();
            JsonNode meter = await Api.GetAsync(Meter);
            Assert.True(JsonNode.DeepEquals(JsonNode.Parse(amps), meter["reading"]?["amps"]), meter.ToJsonString());
        });

    private Task FailsAsync(string said) =>
        Eventually.PassesAsync(async () =>
            Assert.Contains(said, (string?)(await Api.GetAsync(Meter))["sourceFailure"] ?? "", StringComparison.Ordinal)
        );
}
