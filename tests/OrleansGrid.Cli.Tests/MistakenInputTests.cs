using System.Text;

namespace OrleansGrid.Cli.Tests;

/// <summary>A wrong file, a flag that does nothing and a likely slip are each named.</summary>
public sealed class MistakenInputTests : IDisposable
{
    private const string WithLog = "--log log.csv --amps 32 --time-zone UTC";

    private static readonly Dictionary<string, string> Files = new()
    {
        ["log.csv"] = "driver,point,start,end,kwh,bid\nA,p,2026-01-13 17:00,2026-01-14 06:00,20,0.5\n",
        ["numbered.csv"] =
            "TransactionId,ChargePoint,Start,Stop,TotalEnergy,5:00 pm\n1,a,23/1/2026 14:00,23/1/2026 18:00,9,\n2,b,24/1/2026 14:00,24/1/2026 18:00,9,\n",
        ["unheaded.csv"] = "A,2026-01-13 17:00,2026-01-14 06:00,20\n",
        ["lengths.csv"] = "start,duration,energy\n2026-01-13 17:00,90,5 kWh\n",
        ["log.json"] = """{"_items": [{"connectionTime": "2026-01-13T17:00Z", "disconnectTime": "2026-01-14T06:00Z", "kWhDelivered": 5}]}""",
        ["prices.csv"] = "from,to,Price (EUR/MWh)\n2026-01-13 00:00,2026-01-14 00:00,90\n2026-01-14 00:00,2026-01-15 00:00,80\n",
        ["load.csv"] = "time,kW\n2026-01-13 00:00,900\n2026-01-14 00:00,800\n",
        ["links.csv"] = "source,target,since\nFan,oven,2026-01-13 17:00\nfan,kiln,2026-01-13 18:00\n",
        ["bids.csv"] = "device,bid\nFan,2\noven,3\n",
        ["path.gr"] = "p ds 2 1\n1 2\n",
        ["path.graph"] = "2 1\n2\n1\n",
        ["street.txt"] = "Clear\nNew Circuit.street basekv=0.4\n",
        ["net.json"] = """{"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": {}}""",
        ["page.csv"] = "<!DOCTYPE html>\n<html><body>Sign in</body></html>",
        ["market.json"] = """
            { "mechanism": "independent-set", "maxBid": 2, "tick": null, "Seed": null, "name": null,
              "devices": [{ "id": "fan", "bid": 0.98 }, { "id": "Fan", "bid": 1 }] }
            """,
        ["garage.json"] = """
            { "mechanism": "charging", "maxBid": 2, "limits": [{ "id": "g", "amps": 9, "parent": null }],
              "devices": [{ "id": "a", "limit": "g", "phases": ["L1"], "minAmps": null, "maxAmps": 16 }] }
            """,
        ["marked.csv"] = "\uFEFFfrom,to\na,b\n",
    };

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("numbered.csv", "looks like a charging log; give it with --log")]
    [InlineData("unheaded.csv", "give it with --log")]
    [InlineData("log.json", "give it with --log")]
    [InlineData("prices.csv", "give it with --prices")]
    [InlineData("load.csv", "give it with --other-load")]
    [InlineData("bids.csv", "give it with --bids")]
    [InlineData("street.txt", "give it with --feeder")]
    [InlineData("net.json", "give it with --feeder")]
    [InlineData("page.csv", "a web page")]
    [InlineData("--amps 32 --log links.csv", "looks like a graph; give it as FILE")]
    [InlineData("--amps 32 --log path.gr", "looks like a graph")]
    [InlineData("--amps 32 --log path.graph", "looks like a graph")]
    [InlineData("--amps 32 --log market.json", "a market document; give it as FILE")]
    [InlineData("--amps 32 --log prices.csv", "give it with --prices")]
    [InlineData("--amps 32 --log street.txt", "give it with --feeder")]
    [InlineData("--amps 32 --log page.csv", "a web page")]
    [InlineData("--amps 32 --log unheaded.csv", "has no header; name the columns by number")]
    [InlineData("--amps 32 --log lengths.csv", "--duration-unit")]
    [InlineData($"{WithLog} --prices log.json", "give it with --log")]
    [InlineData($"{WithLog} --prices numbered.csv", "give it with --log")]
    [InlineData($"{WithLog} --other-load prices.csv", "give it with --prices")]
    [InlineData($"{WithLog} --prices load.csv", "give it with --other-load")]
    [InlineData($"{WithLog} --bid-median 1", "--bid-median: this has no effect")]
    [InlineData($"{WithLog} --date-order dmy", "--date-order: this has no effect")]
    [InlineData($"{WithLog} --swapped-days mend", "--swapped-days: this has no effect")]
    [InlineData($"{WithLog} --duration-unit h", "--duration-unit: this has no effect")]
    [InlineData($"{WithLog} --station-column point", "--station-column: this has no effect")]
    [InlineData($"{WithLog} --end-column 4 --duration-column 5", "--end-column: this has no effect")]
    [InlineData($"{WithLog} --energy-column 5 --meter-end-column 6", "--energy-column: this has no effect")]
    [InlineData($"{WithLog} --rates 1", "only to --mechanism slots")]
    [InlineData("--amps 32 --log lengths.csv --duration-unit min --energy-unit Wh", "--energy-unit: this has no effect")]
    [InlineData("--amps 32 --log log.json --decimal comma", "--decimal: this applies only")]
    [InlineData("path.gr --decimal comma", "--decimal: this applies only")]
    [InlineData("path.gr --link-columns 1,2", "only to a list of links")]
    [InlineData("links.csv --bid-columns 1,2", "given with --bids")]
    [InlineData("marked.csv --encoding cp1251", "--encoding: this has no effect")]
    public async Task A_refusal_names_the_cause_and_the_cure(string command, string message)
    {
        Run run = await Solve(command);

        Assert.Equal((2, ""), (run.ExitCode, run.Output));
        Assert.Contains(message, run.Error);
    }

    [Theory]
    [InlineData("links.csv", "some devices differ only in letter case, and were kept apart: \"Fan\" and \"fan\"")]
    [InlineData("market.json", "\"fan\" and \"Fan\"")]
    [InlineData("market.json", "warning: tick is null, so it takes its default, 1")]
    [InlineData("market.json", "warning: seed is null")]
    [InlineData("garage.json", "warning: devices[].minAmps is null, so it takes its default, 6")]
    [InlineData($"{WithLog} --other-load load.csv", "more than the 32 A")]
    [InlineData($"{WithLog} --prices prices.csv --price-unit kWh --tax 90%", "implausible for a kWh")]
    [InlineData($"{WithLog} --energy-unit Wh", "overrules the unit in the heading")]
    [InlineData("--amps 32 --log lengths.csv --duration-unit min", "to 2026-01-13T18:30:00Z")]
    [InlineData("--amps 32 --log numbered.csv --date-order dmy --decimal point --encoding cp1251", "read 2 charging sessions")]
    [InlineData("numbered.csv --link-columns TransactionId,ChargePoint", "2 links")]
    public async Task What_can_be_read_is_read_and_any_doubt_is_said(string command, string said)
    {
        Run run = await Solve(command);

        Assert.True(run.ExitCode == 0, run.Error);
        Assert.Contains(said, run.Error);
    }

    [Fact]
    public async Task A_null_that_a_flag_replaces_or_that_means_none_is_no_slip() =>
        Assert.DoesNotContain(
            "null",
            (await Solve("market.json --tick 0.01 --seed 1")).Error + (await Solve("garage.json")).Error.Replace("minAmps is null", "")
        );

    [Theory]
    [InlineData("%PDF-1.7", "a PDF")]
    [InlineData("\u00D0\u00CF\u0011\u00E0", "an old Excel workbook (xls)")]
    [InlineData("PK\u0003\u0004 log.csv", "a zip archive")]
    [InlineData("PK\u0003\u0004 xl/workbook.xml", "the workbook is damaged")]
    public async Task A_file_that_is_not_text_is_named_for_what_it_is(string start, string message)
    {
        File.WriteAllBytes(_folder.PathOf("log"), Encoding.Latin1.GetBytes(start));

        Assert.Contains(message, (await Run.Of("solve", "--amps", "32", "--log", _folder.PathOf("log"))).Error);
    }

    [Fact]
    public async Task One_workbook_can_hold_the_log_and_the_prices()
    {
        string book = _folder.PathOf("site.xlsx");
        File.WriteAllBytes(
            book,
            Xlsx.Of(
                ("Prices", Xlsx.Sheet("time|EUR/kWh", "46035@1|0.25", "46036@1|0.25")),
                ("Log", Xlsx.Sheet("start|end|kWh", "46035.75|46036.25|8"))
            )
        );

        Run run = await Run.Successful("solve", "--amps", "32", "--log", book, "--prices", $"{book}#Prices", "--json");

        Assert.Equal(2, (decimal)System.Text.Json.Nodes.JsonNode.Parse(run.Output)!["sessions"]![0]!["energyCost"]!);
        Assert.Contains("give it with --", (await Run.Of("solve", book)).Error);
    }

    private Task<Run> Solve(string command) =>
        Run.Of(["solve", .. command.Split(' ').Select(word => Files.TryGetValue(word, out string? text) ? _folder.Write(word, text) : word)]);
}
