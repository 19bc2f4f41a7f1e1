using System.Text.Json.Nodes;

namespace OrleansGrid.Cli.Tests;

/// <summary>One car of 32 A that wants two hours of it, from 08:00 to 16:00 in Oslo.</summary>
public sealed class SeriesFlagTests : IDisposable
{
    private readonly TempFolder _folder = new();

    private string[] Log =>
        [
            "--log",
            _folder.Write("log.csv", "driver,start,end,kWh\nA,2031-06-02 08:00,2031-06-02 16:00,14.72\n"),
            "--amps",
            "40",
            "--time-zone",
            "Europe/Oslo",
        ];

    private string Prices => _folder.Write("prices.csv", "time,EUR/MWh\n2031-06-02 00:00,200\n2031-06-02 14:00,100\n2031-06-03 00:00,100\n");

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("bid", "06:00", 4.6)]
    [InlineData("planned", "12:00", 2.76)]
    public async Task Prices_with_fee_and_tax_are_billed_under_any_score_and_move_a_planned_car(string score, string startsInUtc, decimal cost)
    {
        JsonNode row = await RowAsync(["--score", score, "--prices", Prices, "--fee", "0.05", "--tax", "25%"]);

        Assert.Equal(($"2031-06-02T{startsInUtc}:00Z", cost), ((string)row["schedule"]![0]!["from"]!, (decimal)row["energyCost"]!));
    }

    [Fact]
    public async Task A_car_moves_into_the_sun_and_the_converted_document_and_a_replay_give_the_same()
    {
        string sun = _folder.Write("sun.csv", "time,kW\n00:00,1\n10:00,-22.08\n12:00,1\n");
        string[] flags = ["--score", "planned", "--prices", Prices, "--export-price", "0.02", "--other-load", sun];

        JsonNode row = await RowAsync(flags);
        string document = _folder.Write("market.json", (await Run.Successful(["convert", .. Log, .. flags])).Output);

        Assert.Equal(("2031-06-02T08:00:00Z", 0.2944m), ((string)row["schedule"]![0]!["from"]!, (decimal)row["energyCost"]!));
        Assert.True(JsonNode.DeepEquals(row, JsonNode.Parse((await Run.Successful("solve", document, "--json")).Output)!["sessions"]![0]));
        Assert.True(JsonNode.DeepEquals(row, JsonNode.Parse((await Run.Successful(["replay", .. Log, .. flags, "--json"])).Output)!["sessions"]![0]));
        Assert.Contains("\"knownAt\": \"2031-06-01T11:00:00Z\"", await File.ReadAllTextAsync(document, TestContext.Current.CancellationToken));
    }

    [Theory]
    [InlineData("--fee 1", "only to prices")]
    [InlineData("--other-load-unit kW", "only to other load")]
    [InlineData("--clearing hour", "not one of slot, minute")]
    [InlineData("--currency NOK --prices", "its prices are in EUR")]
    [InlineData("--other-load-limit attic --other-load", "\"attic\" is not one of the limits")]
    public async Task A_flag_that_cannot_apply_is_refused(string flags, string cause)
    {
        string[] file = flags.EndsWith("--prices", StringComparison.Ordinal) || flags.EndsWith("-load", StringComparison.Ordinal) ? [Prices] : [];

        Run run = await Run.Of(["solve", .. Log, .. flags.Split(' '), .. file]);

        Assert.Equal(2, run.ExitCode);
        Assert.Contains(cause, run.Error, StringComparison.Ordinal);
    }

    private async Task<JsonNode> RowAsync(string[] flags) =>
        JsonNode.Parse((await Run.Successful(["solve", .. Log, .. flags, "--json"])).Output)!["sessions"]![0]!;
}
