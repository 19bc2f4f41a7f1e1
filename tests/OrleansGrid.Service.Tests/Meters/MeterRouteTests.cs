using System.Text.Json.Nodes;
using OrleansGrid.Mechanisms;
using OrleansGrid.Service.Tests.Ocpp;

namespace OrleansGrid.Service.Tests.Meters;

public sealed class MeterRouteTests(SharedService shared) : SiteTests(shared)
{
    private const string Meter = "/limits/fuse/meter";
    private const string Readings = "/limits/fuse/readings";

    [Fact]
    public async Task Posted_readings_cut_a_charger_and_silence_leaves_it_the_safe_share_and_the_bill_audits()
    {
        await OpenAsync(FuseOf(40));
        await Api.PutAsync(
            Meter,
            new
            {
                marginAmps = 2,
                staleSeconds = 100,
                safeAmps = 6,
            }
        );
        Api meter = Api.As(await KeyAsync());
        await meter.PostAsync(Readings, """{ "amps": [5, 12, -3] }""");
        SimulatedCharger car = await Site.PlugInAsync("a", 0.9m, faults: Ocpp.Faults.None);
        await Site.RunUntilAsync(0);
        Assert.Equal(16, car.Amps);

        await meter.PostAsync(Readings, """{ "amps": [41.5, 12, -3] }""");
        await BecomesAsync(car, 12);
        JsonNode status = await Api.GetAsync(Meter);
        Assert.Equal(("[12,26,40]", "[25.5,12,-3]"), (status["chargerAmps"]!.ToJsonString(), status["reading"]!["otherAmps"]!.ToJsonString()));

        await Site.Service.DeactivateAllAsync();
        await Site.RunUntilAsync(3);
        Assert.Equal((6, "silent"), (car.Amps, (string)(await Api.GetAsync(Meter))["fault"]!));
        await Api.DeleteAsync(Meter);
        await Site.RunUntilAsync(15);
        Assert.Equal(16, car.Amps);
        await car.UnplugAsync();
        await Site.RunUntilAsync(30, stepMinutes: 15);

        Assert.Equal(car.DeliveredKwh, (decimal)(await Site.BillAsync("a"))["kwh"]!, 2);
        await Site.AssertAllWellAsync(("meter-failed", "fuse"));
    }

    [Fact]
    public async Task A_meters_key_posts_its_own_readings_and_does_nothing_else()
    {
        await OpenAsync(FuseOf(40) with { Limits = [new Limit("fuse", 40), new Limit("other", 40)] });
        await Task.WhenAll(Api.PutAsync(Meter), Api.PutAsync("/limits/other/meter"));
        (Api replaced, Api meter) = (Api.As(await KeyAsync()), Api.As(await KeyAsync()));
        const string Reading = """{ "amps": [1] }""";

        await Api.PutAsync(Meter, new { safeAmps = 6 });
        await meter.PostAsync(Readings, Reading);

        (await replaced.TryAsync("POST", Readings, Reading)).AssertProblem(401);
        (await meter.TryAsync("POST", "/limits/other/readings", Reading)).AssertProblem(403);
        (await meter.TryAsync("GET", Meter)).AssertProblem(403);
        (await meter.TryAsync("GET", "~/v1/me")).AssertProblem(403);
        (await (await Api.AsDeviceAsync("a")).TryAsync("POST", Readings, Reading)).AssertProblem(403);
        await Api.DeleteAsync(Meter);
        (await meter.TryAsync("POST", Readings, Reading)).AssertProblem(404, "no meter");
        await Api.PutAsync(Meter);
        (await meter.TryAsync("POST", Readings, Reading)).AssertProblem(401);
    }

    [Fact]
    public async Task A_meter_stays_with_its_limit_when_that_is_rewritten_or_moved_and_goes_with_it()
    {
        await OpenAsync(FuseOf(40) with { Devices = [] });
        await Api.PutAsync(Meter, new { safeAmps = 6 });
        Api meter = Api.As(await KeyAsync());
        await meter.PostAsync(Readings, """{ "amps": [1, 1, 1] }""");

        await Api.PutAsync("/limits/street", new { amps = 200 });
        await Api.PutAsync("/limits/fuse", new { amps = 50, parent = "street" });
        await meter.PostAsync(Readings, """{ "amps": [8, 8, 8] }""");

        Assert.Equal("[40,40,40]", (await Api.GetAsync(Meter))["chargerAmps"]!.ToJsonString());
        await Api.DeleteAsync("/limits/fuse");
        await Api.PutAsync("/limits/fuse", new { amps = 50 });
        (await Api.TryAsync("GET", Meter)).AssertProblem(404, "no meter");
    }

    [Theory]
    [InlineData(Meter, """{ "safeAmps": 41 }""", 422, "safeAmps")]
    [InlineData(Meter, """{ "safeAmps": 5 }""", 409, "fallback")]
    [InlineData(Meter, """{ "staleSeconds": 0 }""", 422, "staleSeconds")]
    [InlineData(Meter, """{ "marginAmps": -1 }""", 422, "marginAmps")]
    [InlineData(Meter, """{ "source": { "preset": "tasmota" } }""", 422, "source.url")]
    [InlineData(Meter, """{ "source": { "url": "ftp://127.0.0.1" } }""", 422, "mqtt")]
    [InlineData(Meter, """{ "source": { "url": "http://127.0.0.1:9" } }""", 422, "preset")]
    [InlineData(Meter, """{ "source": { "url": "http://127.0.0.1:9", "preset": "shely" } }""", 422, "shelly-3em")]
    [InlineData(Meter, """{ "source": { "url": "http://127.0.0.1:9", "preset": "dsmr-reader" } }""", 422, "MQTT")]
    [InlineData(Meter, """{ "source": { "url": "http://127.0.0.1:9", "amps": ["a..b"] } }""", 422, "source.amps")]
    [InlineData(Meter, """{ "source": { "url": "http://127.0.0.1:9", "preset": "tasmota", "seconds": 60 } }""", 422, "seconds")]
    [InlineData(Meter, """{ "source": { "url": "mqtt://127.0.0.1:9", "preset": "tasmota" } }""", 422, "topic")]
    [InlineData(Meter, """{ "source": { "url": "mqtt://127.0.0.1:9", "topic": "a/+/b", "amps": ["i"] } }""", 422, "topic")]
    [InlineData("/limits/attic/meter", "{}", 404, "attic")]
    [InlineData(Readings, "{}", 422, "amps")]
    [InlineData(Readings, """{ "amps": [1, 2, 3, 4] }""", 422, "L3")]
    [InlineData(Readings, """{ "amps": [1, "NaN", 3] }""", 422, "amps[1]")]
    public async Task Bad_settings_and_readings_are_refused_and_change_nothing(string path, string body, int status, string named)
    {
        await OpenAsync(FuseOf(40));
        string before = (await Api.PutAsync(Meter, new { safeAmps = 10 })).ToJsonString();
        await Api.PutAsync("/devices/a/charger", new { fallbackAmps = 6 });

        (await Api.TryAsync(path == Readings ? "POST" : "PUT", path, body)).AssertProblem(status, named);

        Assert.Equal(before, (await Api.GetAsync(Meter)).ToJsonString());
    }

    private async Task<string> KeyAsync() => (string)(await Api.PostAsync($"{Meter}/keys"))["key"]!;
}
