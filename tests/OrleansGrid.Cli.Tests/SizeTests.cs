using System.Globalization;
using System.Text.Json.Nodes;

namespace OrleansGrid.Cli.Tests;

/// <summary>Each car has a 16 A charger on three phases, comes at 18:00, and wants one hour of it within four.</summary>
public sealed class SizeTests : IDisposable
{
    private const string Uncontrolled = "uncontrolled";
    private const string Planned = "auction by planned";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Eight_cars_need_eight_chargers_worth_at_once_and_two_if_they_take_turns()
    {
        JsonNode result = await SizeAsync(Log(cars: 8));

        Assert.Equal((128, 32, 32), (SizeOf(result, Uncontrolled), SizeOf(result, "earliest deadline first"), SizeOf(result, Planned)));
        Assert.Equal(31, (int)AnswerOf(result, Planned)["missed"]!["size"]!);
    }

    [Fact]
    public async Task A_fuse_takes_four_times_the_drivers_if_they_take_turns_and_the_log_need_not_have_so_many()
    {
        JsonNode result = await SizeAsync(Log(cars: 3), "--amps", "48", "--share", "100%");

        Assert.Equal(("drivers", 3, 12), ((string?)result["sweep"], SizeOf(result, Uncontrolled), SizeOf(result, Planned)));
        Assert.Equal("supply", (string?)AnswerOf(result, Planned)["missed"]!["fullLimits"]![0]!["id"]);
    }

    [Fact]
    public async Task The_buildings_load_is_on_top_of_what_the_cars_need()
    {
        string load = _folder.Write("load.csv", "time,amps\n2026-01-05T00:00Z,20\n2026-01-05T12:00Z,20\n2026-01-06T00:00Z,20\n");

        JsonNode result = await SizeAsync(Log(cars: 8), "--other-load", load);

        Assert.Equal((148, 52), (SizeOf(result, Uncontrolled), SizeOf(result, Planned)));
    }

    [Fact]
    public async Task No_supply_helps_where_a_cable_binds_and_the_report_names_it_as_text()
    {
        JsonNode market = JsonNode.Parse((await Run.Successful(["convert", .. Log(cars: 8), "--amps", "500"])).Output)!;
        market["limits"]!.AsArray().Add(JsonNode.Parse("""{ "id": "cable", "name": "<b>thin</b>", "parent": "supply", "amps": 16 }"""));
        market["devices"]!.AsArray().ToList().ForEach(device => device!["limit"] = "cable");
        string report = Path.Combine(_folder.Root, "size.html");

        Run run = await Run.Successful("size", _folder.Write("market.json", market.ToJsonString()), "--report", report);

        Assert.Matches(@"auction by planned +none", run.Output);
        Assert.Contains("what binds first is <b>thin</b> (16 A), full for 4 hours", run.Output, StringComparison.Ordinal);
        Assert.Contains("&lt;b&gt;thin", File.ReadAllText(report), StringComparison.Ordinal);
        Assert.DoesNotMatch("<b>thin|NaN|Infinity", File.ReadAllText(report));
    }

    [Fact]
    public async Task Cars_that_no_supply_could_fill_are_said_to_be_so()
    {
        Run run = await Run.Successful(["size", .. Log(cars: 2, kwh: 50)]);

        Assert.Contains("Even with no limit only 0.0% of the cars can be filled", run.Output, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--score", "--score", "bid")]
    [InlineData("--amps", "--sweep", "amps", "--amps", "40")]
    [InlineData("--headroom", "--headroom", "20%")]
    [InlineData("--sweep", "--sweep", "drivers")]
    [InlineData("--share", "--share", "95")]
    [InlineData("--csv", "--json", "--csv")]
    public async Task A_flag_that_would_have_no_effect_or_makes_no_sense_is_named(string named, params string[] flags)
    {
        Run run = await Run.Of(["size", .. Log(cars: 2), .. flags]);

        Assert.Equal(2, run.ExitCode);
        Assert.Contains(named, run.Error, StringComparison.Ordinal);
    }

    private static JsonNode AnswerOf(JsonNode result, string rule) =>
        result["answers"]!.AsArray().Single(answer => (string?)answer!["rule"] == rule)!;

    private static int SizeOf(JsonNode result, string rule) => (int)AnswerOf(result, rule)["met"]!["size"]!;

    private static async Task<JsonNode> SizeAsync(string[] log, params string[] more) =>
        JsonNode.Parse((await Run.Successful(["size", .. log, .. more, "--json"])).Output)!;

    private string[] Log(int cars, decimal kwh = 11.04m)
    {
        IEnumerable<string> rows = Enumerable
            .Range(1, cars)
            .Select(car => string.Create(CultureInfo.InvariantCulture, $"car-{car},2026-01-05T18:00Z,2026-01-05T22:00Z,{kwh}"));
        return ["--log", _folder.Write("log.csv", string.Join('\n', rows.Prepend("driver,start,end,kwh"))), "--phases", "3", "--max-amps", "16"];
    }
}
