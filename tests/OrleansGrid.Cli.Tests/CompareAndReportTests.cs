using System.Text.Json.Nodes;
using OrleansGrid.Cli.Report;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Formats.Feeders;
using OrleansGrid.Formats.Logs;
using OrleansGrid.Grains.Core;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Cli.Tests;

public sealed class CompareAndReportTests : IDisposable
{
    // Two cars want the same hour, and there is current for one.
    private const string Hour = """
        { "mechanism": "charging", "name": "<script>alert(1)</script>", "tick": 0.1, "maxBid": 1, "slotMinutes": 60, "volts": 1000,
          "limits": [{ "id": "fuse", "name": "\"><img src=x>", "amps": 16 }],
          "devices": [{ "id": "a", "name": "=cmd", "limit": "fuse", "phases": ["L1"], "maxAmps": 16 },
                      { "id": "b", "limit": "fuse", "phases": ["L1"], "maxAmps": 16 }],
          "sessions": [{ "id": "s1", "device": "a", "arrive": "2026-01-12T17:00:00Z", "depart": "2026-01-12T19:00:00Z", "kwh": 16, "bid": 0.5 },
                       { "id": "s2", "device": "b", "arrive": "2026-01-12T17:00:00Z", "depart": "2026-01-12T18:00:00Z", "kwh": 16, "bid": 0.3 }] }
        """;

    private readonly TempFolder _folder = new();

    public static TheoryData<string> Commands => ["solve", "replay"];

    [Theory]
    [MemberData(nameof(Commands))]
    public async Task The_comparison_comes_as_a_table_as_json_or_as_csv(string command)
    {
        string file = _folder.Write("market.json", Hour);
        JsonNode json = JsonNode.Parse((await Run.Successful(command, file, "--compare", "--json")).Output)!;

        Assert.Matches(@"auction by bid +8\.00 +62\.5% +16\.0 +50\.0% +0 +16 +0\.00", (await Run.Successful(command, file, "--compare")).Output);
        Assert.Contains("auction by urgency,12.8,32,1,0,16,4.8", (await Run.Successful(command, file, "--compare", "--csv")).Output);
        Assert.Equal((2, 1), (json["sessions"]!.AsArray().Count, (int)json["comparison"]![0]!["overloadedSlots"]!));
    }

    [Theory]
    [MemberData(nameof(Commands))]
    public async Task Charging_sessions_come_as_csv(string command) =>
        Assert.Equal(
            """
            session,device,name,arrive,depart,bid,kwh_asked,kwh,payment,charges_from,charges_until
            s1,a,'=cmd,2026-01-12T17:00:00Z,2026-01-12T19:00:00Z,0.5,16,16,0,2026-01-12T17:00:00Z,2026-01-12T18:00:00Z
            s2,b,,2026-01-12T17:00:00Z,2026-01-12T18:00:00Z,0.3,16,0,0,,

            """,
            (await Run.Successful(command, _folder.Write("market.json", Hour), "--csv")).Output.ReplaceLineEndings("\n")
        );

    [Fact]
    public async Task With_a_tariff_the_csv_ends_with_the_energy_cost()
    {
        const string Tariff = """{ "tariff": [{ "from": "2026-01-12T17:00:00Z", "to": "2026-01-12T19:00:00Z", "price": 0.25 }],""";

        string csv = (await Run.Successful("solve", _folder.Write("market.json", Tariff + Hour[1..]), "--csv")).Output;

        Assert.Equal(["energy_cost", "4", "0"], csv.ReplaceLineEndings("\n").TrimEnd().Split('\n').Select(line => line.Split(',')[^1]));
    }

    [Theory]
    [MemberData(nameof(Commands))]
    public async Task The_report_stands_alone_keeps_text_as_text_and_draws_the_loads(string command)
    {
        string html = await Report(command, Hour, "--score", "urgency");

        Assert.DoesNotMatch("<script|<img|https?:|url\\(|@import", html);
        Assert.Contains("&lt;script&gt;alert(1)", html);

        // The amps run to 40 over a height of 1,000, and the prices to 0.4.
        Assert.Contains("<path class=\"uncontrolled\" d=\"M0 1000H0V200H1V1000H2V1000Z\"/>", html);
        Assert.Contains("<path class=\"scheduled\" d=\"M0 1000H0V600H2V1000Z\"/>", html);
        Assert.Contains("<path class=\"limit\" d=\"M0 600H0V600H2\"/>", html);
        Assert.Contains("<path class=\"average\" d=\"M0 1000H0V250H1V1000H2V1000Z\"/>", html);
    }

    [Fact]
    public async Task Any_market_makes_a_report_with_finite_numbers()
    {
        for (int seed = 0; seed < 30; seed++)
        {
            Assert.DoesNotMatch("NaN|Infinity|∞|V-", await Report("solve", JsonOutput.Write(MarketDocument.Of(RandomMarkets.Charging(seed)))));
        }
    }

    [Theory]
    [InlineData("2026-03-28T17:00Z", 12, "15 minutes", "18:00|20:00|22:00|29 Mar|02:00|04:00|06:00")]
    [InlineData("2026-01-01T00:00Z", 31 * 24, "2 hours", "5 Jan|9 Jan|13 Jan|17 Jan|21 Jan|25 Jan|29 Jan")]
    [InlineData("2018-12-21T00:00Z", 407 * 24, "day", "Jan 2019|Mar 2019|May 2019|Jul 2019|Sep 2019|Nov 2019|Jan 2020")]
    [InlineData("2020-06-01T00:00Z", 1_500 * 24, "week", "2021|2022|2023|2024")]
    public void A_timeline_has_few_steps_and_round_local_labels(string start, int hours, string step, string labels)
    {
        var grid = new SlotGrid(15);
        long first = grid.Containing(DateTimeOffset.Parse(start, System.Globalization.CultureInfo.InvariantCulture));
        var timeline = new Timeline(first, first + (hours * 4), grid, TimeZones.Named("Europe/Oslo"));

        Assert.Equal((step, labels), (timeline.StepLength, string.Join('|', timeline.Labels().Select(label => label.Text))));
    }

    [Theory]
    [InlineData("--report other.json", "does not end in .html")]
    [InlineData("--report no/such/folder.html", "there is no folder")]
    [InlineData("--json --csv", "either --json or --csv")]
    public async Task Output_that_cannot_be_written_is_refused_first(string flags, string message)
    {
        Run run = await Run.Of(["solve", _folder.Write("market.json", Hour), .. flags.Split(' ')]);

        Assert.Equal((2, ""), (run.ExitCode, run.Output));
        Assert.Contains(message, run.Error);
    }

    [Theory]
    [InlineData(32, "auction by planned", "auction by urgency", "auction by bid", "earliest deadline first", "equal share")]
    [InlineData(48, "auction by planned", "auction by urgency", "earliest deadline first", "auction by bid", "equal share")]
    [InlineData(80, "auction by planned", "earliest deadline first", "auction by urgency", "auction by bid", "equal share")]
    public async Task January_in_trondheim_orders_the_rules_by_value(int amps, params string[] order)
    {
        Run run = await Run.Successful(["solve", .. Trondheim(), "--amps", $"{amps}", "--from", "2020-01", "--to", "2020-02", "--compare", "--json"]);

        Assert.Equal(
            ["uncontrolled", .. order, "first come first served"],
            JsonNode.Parse(run.Output)!["comparison"]!
                .AsArray()
                .OrderByDescending(row => (decimal)row!["value"]!)
                .Select(row => (string)row!["rule"]!)
        );
    }

    [Theory]
    [InlineData("csiro/N/Master.dss", "0.7")]
    [InlineData("schutterwald/lv_schutterwald.json", "0.8")]
    public async Task Trondheim_on_a_public_feeder_exceeds_no_limit_not_even_a_collapsed_one(string feeder, string headroom)
    {
        string[] input = [.. Trondheim(), "--feeder", Checkout.PublicData($"feeders/{feeder}"), "--headroom", headroom];
        Market whole = MarketReader.Read((await Run.Successful(["convert", .. input, "--all-limits"])).Output);
        MarketResult result = Vector.ParseResult((await Run.Successful(["solve", .. input, "--json"])).Output);

        Assert.Equal(0, LimitLoad.Of(whole, result.Sessions!.Select(session => session.Schedule)).Sum(load => load.OverloadedSlots));
        Assert.NotEqual(0, LimitLoad.Of(whole, LimitLoad.Uncontrolled(whole)).Sum(load => load.OverloadedSlots));
        Assert.InRange(result.Sessions!.Sum(session => session.Kwh), 80_000, 87_108);
    }

    [Theory]
    [InlineData("csiro/N/Master.dss")]
    [InlineData("schutterwald/lv_schutterwald.json")]
    public async Task A_week_of_trondheim_replays_on_a_public_feeder(string feeder)
    {
        Run run = await Run.Successful([
            "replay",
            .. Trondheim(),
            "--feeder",
            Checkout.PublicData($"feeders/{feeder}"),
            "--feeder-load",
            "none",
            "--from",
            "2020-01-25",
            "--json",
        ]);
        JsonNode json = JsonNode.Parse(run.Output)!;

        Assert.All(json["limits"]!.AsArray(), limit => Assert.InRange((int)limit!["peakAmps"]!, 0, (int)limit["amps"]!));
        Assert.InRange((decimal)json["deliveredKwh"]! / (decimal)json["askedKwh"]!, 0.95m, 1);
    }

    [Fact]
    public async Task Beside_a_feeders_own_load_no_limit_is_exceeded_not_even_a_collapsed_one()
    {
        string[] input = [.. Trondheim(), "--from", "2020-01-30", "--feeder", Checkout.PublicData("feeders/schutterwald/lv_schutterwald.json")];
        Market whole = MarketReader.Read((await Run.Successful(["convert", .. input, "--all-limits"])).Output);
        MarketResult result = Vector.ParseResult((await Run.Successful(["solve", .. input, "--json"])).Output);

        Assert.Equal(0, LimitLoad.Of(whole, result.Sessions!.Select(session => session.Schedule)).Sum(load => load.OverloadedSlots));
        Assert.NotEqual(0, LimitLoad.Of(whole, LimitLoad.Uncontrolled(whole)).Sum(load => load.OverloadedSlots));
    }

    [Fact]
    public async Task A_day_of_trondheim_replays_beside_the_european_feeders_load_shapes()
    {
        string feeder = Checkout.PublicData("feeders/ieee-european-lv");

        Run run = await Run.Successful(["replay", .. Trondheim(), "--from", "2020-01-31", "--feeder", feeder, "--amps", "120"]);

        Assert.Contains("the grains agree with solve, no limit is exceeded", run.Error);
    }

    [Fact]
    public void Feeders_are_trimmed_to_the_services_own_limits() =>
        Assert.Equal((ServiceLimits.LimitsInSite, ServiceLimits.DevicesInSite), (FeederMarket.MostLimitsInSite, FeederMarket.MostDevicesInSite));

    public void Dispose() => _folder.Dispose();

    private static string[] Trondheim() => ["--log", Checkout.PublicData("charging-logs/trondheim.csv"), "--time-zone", "Europe/Oslo"];

    private async Task<string> Report(string command, string document, params string[] flags)
    {
        await Run.Successful([command, _folder.Write("market.json", document), "--report", _folder.PathOf("report.html"), .. flags]);
        return await File.ReadAllTextAsync(_folder.PathOf("report.html"), TestContext.Current.CancellationToken);
    }
}
