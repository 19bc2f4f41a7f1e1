using OrleansGrid.Formats.Documents;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Tests;

/// <summary>The logs and graphs in ../shared/cases, which is not part of the project.</summary>
public class SharedLogCaseTests
{
    [Theory]
    [InlineData("unit-k-wh.csv", 2, 30, 2, "2024-03-04T17:30:00Z", "2024-03-06T07:00:00Z")]
    [InlineData("swapped-iso-days.csv", 8, 80, 3, "2023-07-30T09:00:00Z", "2023-08-14T12:00:00Z")]
    [InlineData("evcc-en.csv", 3, 35.75, 2, "2025-03-14T17:30:00Z", "2025-03-16T15:00:00Z")]
    [InlineData("chargepoint-meter-rows.csv", 1, 3, 1, "2023-05-22T11:00:00Z", "2023-05-22T17:00:00Z")]
    [InlineData("acn.json", 2, 10, 2, "2024-03-04T16:00:00Z", "2024-03-05T01:00:00Z")]
    [InlineData("log.xlsx", 2, 20, 1, "2024-03-04T18:00:00Z", "2024-03-06T06:00:00Z")]
    public async Task Each_log_gives_its_stays(string file, int stays, decimal kwh, int devices, string from, string to)
    {
        Market market = MarketReader.Read((await Run.Successful(Convert(file))).Output);

        Assert.Equal((stays, kwh, devices), (market.Sessions.Count, market.Sessions.Sum(session => session.Kwh), market.Devices.Count));
        Assert.Equal((from, to), (Problems.Time(market.Sessions.Min(s => s.Arrive)), Problems.Time(market.Sessions.Max(s => s.Depart))));
        Assert.All(market.Sessions, session => Assert.InRange((session.Depart - session.Arrive).TotalHours, 3, 14));
    }

    [Fact]
    public async Task Each_stay_keeps_its_power()
    {
        Market market = MarketReader.Read((await Run.Successful([.. Convert("power-per-session.csv"), "--energy-unit", "Wh"])).Output);

        Assert.Equal(
            [(Phases.L1, 16), (Phases.All, 32), (Phases.L1, 16)],
            market.Sessions.Select(session => market.Devices.Single(device => device.Id == session.Device)).Select(d => (d.Phases, d.MaxAmps!.Value))
        );
    }

    [Theory]
    [InlineData("1001-columns.csv", true, 2, "more than 1,000 columns")]
    [InlineData("header-at-row-102.csv", true, 2, "the first 100 rows")]
    [InlineData("log-without-log-flag.csv", false, 2, "give it with --log")]
    [InlineData("links-case.csv", false, 0, "\"Pump\" and \"pump\"")]
    public async Task Each_fault_is_named(string file, bool isLog, int exitCode, string message)
    {
        Run run = await Run.Of(isLog ? Convert(file) : ["solve", PathOf(file)]);

        Assert.Equal(exitCode, run.ExitCode);
        Assert.Contains(message, run.Error);
    }

    private static string[] Convert(string file) => ["convert", "--log", PathOf(file), "--amps", "63", "--time-zone", "UTC"];

    private static string PathOf(string file)
    {
        string folder = Checkout.PathOf("../shared/cases");
        Assert.SkipUnless(Directory.Exists(folder), "The shared cases are absent.");
        return Path.Combine(folder, file);
    }
}
