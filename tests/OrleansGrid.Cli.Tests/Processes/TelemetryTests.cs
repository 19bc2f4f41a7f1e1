using System.Text.RegularExpressions;

namespace OrleansGrid.Cli.Tests.Processes;

public sealed partial class TelemetryTests
{
    [Theory]
    [InlineData("--metrics-url", "http://127.0.0.1:5080", "neither 0 nor one of --urls")]
    [InlineData("--metrics-url", "http://127.0.0.1:0", "neither 0 nor one of --urls")]
    [InlineData("--metrics-url", "9464", "is not a URL")]
    [InlineData("--metrics-roots", "10001", "whole number")]
    [InlineData("--otlp-url", "127.0.0.1:4318", "an http or https URL")]
    [InlineData("--log-format", "xml", "text, json")]
    public async Task A_bad_setting_is_refused_by_name(string flag, string value, string rule)
    {
        using var folder = new TempFolder();

        Run run = await Run.Of("serve", "--data", folder.Root, flag, value);

        Assert.Equal(2, run.ExitCode);
        Assert.Matches($"{flag}.*{rule}", run.Error);
    }

    [Fact]
    public async Task The_demo_keeps_both_markets_moving_and_with_a_meter_has_every_metric_that_the_manual_lists()
    {
        string url = $"http://127.0.0.1:{Ports.Free()}";
        string[] listed = [.. Metric().Matches(File.ReadAllText(Checkout.PathOf("docs/operating/monitoring.md"))).Select(name => name.Groups[1].Value)];
        await using ServeProcess demo = await new ServeProcess("demo", "--serve", "--metrics-url", url).StartAsync();
        Api garage = demo.Api.In("garage");
        await garage.PostAsync("/import", """{ "mechanism": "charging", "tick": 0.01, "maxBid": 2, "limits": [{ "id": "main", "amps": 63 }] }""");
        await garage.PutAsync("/tariff/feed", """{ "kind": "weekly", "prices": [{ "price": 0.25 }] }""");
        await garage.PutAsync("/limits/main/meter");
        await garage.PostAsync("/limits/main/readings", """{ "amps": [41.5, 12, -3] }""");

        await Eventually.PassesAsync(async () =>
        {
            string metrics = (await new Api(url, key: null).TryAsync("GET", "~/metrics")).Text;
            Assert.Equal(listed.Order(), Family().Matches(metrics).Select(name => name.Groups[1].Value).Order());
            Assert.Matches("(?m)^orleansgrid_limit_measured_amperes.*\"L3\".*} -3", metrics);
            Assert.Matches("(?m)^orleansgrid_energy_price.*\"garage\"} 0.25", metrics);
            Assert.Matches("(?m)^orleansgrid_bids_total.*\"heat-pumps\"} [1-9]", metrics);
            Assert.Contains($"Open {demo.Url}/ ", demo.Said, StringComparison.Ordinal);
            Assert.Contains($"Metrics are at {url}/metrics", demo.Said, StringComparison.Ordinal);
        });

        await demo.AssertAuditPassesAsync("heat-pumps");
        await demo.SignalAsync("TERM");
        Assert.Equal(0, await demo.ExitCodeAsync());
    }

    [GeneratedRegex(@"^\| `(orleansgrid_\w+)`", RegexOptions.Multiline)]
    private static partial Regex Metric();

    [GeneratedRegex(@"^# TYPE (orleansgrid_\w+)", RegexOptions.Multiline)]
    private static partial Regex Family();
}
