using OrleansGrid.Formats.Documents;
using OrleansGrid.Formats.Feeders;
using OrleansGrid.Grains.Core;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Tests;

public sealed class ConvertFeederTests : IDisposable
{
    // Four on each phase draw 39.8 A.
    private const string Houses = "BatchEdit Load..* kw=2.3 pf=1";

    private readonly TempFolder _folder = new();

    [Fact]
    public async Task Drivers_are_placed_on_loads_by_seed_and_take_their_phases()
    {
        Market market = await Convert();

        Assert.Equal(12, market.Devices.Count);
        Assert.All(market.Devices.Take(2), device => Assert.Matches($"^(ann|bo), at load.{device.Phases}", device.Name));
        Assert.All(market.Devices.Skip(2), device => Assert.StartsWith($"load.{device.Phases}", device.Id));
        Assert.Equal(market.Devices, (await Convert()).Devices);
        Assert.NotEqual(market.Devices[0].Name, (await Convert("--seed", "1")).Devices[0].Name);
    }

    [Fact]
    public async Task Headroom_comes_off_every_limit_before_the_idle_ones_are_collapsed()
    {
        Assert.Equal([288], (await Convert()).Limits.Select(limit => limit.Amps));
        Assert.Equal([288, 130], (await Convert("--all-limits")).Limits.Select(limit => limit.Amps));
        Assert.Equal([201, 91], (await Convert("--headroom", "0.3")).Limits.Select(limit => limit.Amps));
    }

    [Theory]
    [InlineData("csiro/N/Master.dss", 63, 1, 278)]
    [InlineData("csiro/G/Master.dss", 59, 1, 266)]
    [InlineData("csiro/R", 144, 1, 695)]
    [InlineData("csiro/A/Master.dss", 82, 1, 420, "--transformer-kva", "315")]
    [InlineData("schutterwald/lv_schutterwald.json", 2_757, 14, 909)]
    public async Task Every_public_feeder_loads(string file, int loads, int roots, int largestAmps, params string[] flags)
    {
        Run run = await Run.Successful(["convert", "--feeder", Checkout.PublicData($"feeders/{file}"), .. flags]);
        Market market = MarketReader.Read(run.Output);

        Assert.Equal(
            (loads, roots, largestAmps),
            (market.Devices.Count, market.Limits.Count(limit => limit.Parent is null), market.Limits.Max(limit => limit.Amps))
        );
    }

    [Fact]
    public async Task The_european_feeder_brings_its_households_peaks_and_a_year_of_them_fits_in_the_service()
    {
        string[] feeder = ["convert", "--feeder", Checkout.PublicData("feeders/ieee-european-lv")];
        Run year = await Run.Successful([.. feeder, "--log", Checkout.PublicData("charging-logs/trondheim.csv"), "--time-zone", "Europe/Oslo"]);

        // 23.4, 35.8 and 20.0 kW, at a power factor of 0.95 and 240 V.
        foreach (Run run in new[] { year, await Run.Successful(feeder) })
        {
            Limit transformer = MarketReader.Read(run.Output).Limits.Single();
            Assert.Equal([103, 157, 88], transformer.OtherLoad.GroupBy(load => load.Phase).Select(phase => phase.Max(load => load.Amps)));
            ServiceLimits.RequireFits(transformer, "the limit");
        }

        Assert.Contains("every 60 minutes", year.Error);
    }

    [Fact]
    public async Task The_most_periods_fit_in_the_service_even_when_no_day_is_like_another()
    {
        var random = new Random(0);
        _folder.Write("year.txt", string.Join('\n', Enumerable.Range(0, 8_784 * 3).Select(_ => random.Next(2_000))));
        string feeder = _folder.Write(
            "Master.dss",
            "New Circuit.c basekv=0.4 bus1=lv\n"
                + string.Concat(
                    Enumerable
                        .Range(1, 3)
                        .Select(i => $"New LoadShape.s{i} minterval={i * 20} mult=(file=year.txt)\nNew Load.l{i} 1 lv.{i} kw=1 yearly=s{i}\n")
                )
        );
        string log = _folder.Write("log.csv", "user,start,end,kwh\na,2026-01-01T17:00Z,2026-01-02T06:00Z,9\na,2027-02-19T17:00Z,2027-02-20T06:00Z,9");

        Limit supply = MarketReader.Read((await Run.Successful("convert", "--log", log, "--feeder", feeder, "--amps", "20000")).Output).Limits[0];

        Assert.InRange(supply.OtherLoad.Count, LoadCalendar.MostPeriods * 0.9, LoadCalendar.MostPeriods);
        Assert.InRange(ServiceLimits.RequireFits(supply, "the limit"), 0, ServiceLimits.StoredBytes * 0.9);
    }

    [Theory]
    [InlineData("", 288, 40)]
    [InlineData("--feeder-load none", 288, null)]
    [InlineData("--headroom 0", 288, null)]
    [InlineData("--headroom 50%", 144, null)]
    [InlineData("--headroom 50% --feeder-load all", 144, 40)]
    public async Task A_headroom_stands_in_for_the_feeders_own_load(string flags, int amps, int? otherAmps)
    {
        Limit root = (await Convert(Houses, flags.Split(' ', StringSplitOptions.RemoveEmptyEntries))).Limits[0];

        Assert.Equal((amps, otherAmps), (root.Amps, (int?)root.OtherLoad.SingleOrDefault()?.Amps));
    }

    [Fact]
    public async Task A_table_stands_in_for_the_feeders_own_load_and_keeps_its_limit()
    {
        string table = _folder.Write("load.csv", "time,amps\n2026-01-13T00:00Z,7\n2026-01-14T00:00Z,7");

        Market market = await Convert(Houses, ["--other-load", table, "--other-load-limit", "line.main"]);

        Assert.Equal([0, 7], market.Limits.Select(limit => limit.OtherLoad.Sum(load => load.Amps)));
        Assert.Contains("not both", (await Converting(Houses, ["--other-load", table, "--feeder-load", "all"])).Error);
    }

    [Theory]
    [InlineData("--transformer-kva", "400")]
    [InlineData("--cable-amps", "100")]
    [InlineData("--feeder-load", "all")]
    [InlineData("--feeder-load", "no-generation")]
    [InlineData("--phases", "3")]
    [InlineData("--open", "line.spur")]
    public async Task A_flag_that_has_no_effect_on_the_feeder_is_an_error(string flag, string value)
    {
        Run run = await Converting("New Line.spur pole end", [flag, value]);

        Assert.Equal(2, run.ExitCode);
        Assert.Matches($"{flag}: .*no effect", run.Error);
    }

    [Theory]
    [InlineData("kva-in-va.dss", "577350 at 231 V for L1 L2", "may be VA")]
    [InlineData("kva-in-va.dss", "577 at 231 V for L1 L2", "", "--transformer-kva", "400")]
    [InlineData("edited-wires.dss", "577 80 at 231 V for L1", "")]
    [InlineData("normhkva.dss", "288 900 at 231 V for L1", "")]
    [InlineData("one-conductor-open.dss", "577 100 at 231 V for L1", "")]
    [InlineData("edit-vsource-no-circuit.txt", "693 at 240 V for L1 L2 L3", "")]
    [InlineData("open-switch-unnamed.dss", "278 at 240 V for All", "\"line.tie7\" is switched off")]
    [InlineData("feeder-csv/Lines.csv", null, "CSV feeders are not read")]
    public async Task Each_shared_case_gives_its_result(string file, string? result, string message, params string[] flags)
    {
        string path = Checkout.PublicData($"../cases/{file}");
        Assert.SkipUnless(File.Exists(path), "The cases are absent from beside the public data.");

        Run run = await Run.Of(["convert", "--feeder", path, "--all-limits", .. flags]);

        Assert.Contains(message, run.Error);
        Assert.Equal(
            result,
            (run.ExitCode == 2 ? null : MarketReader.Read(run.Output)) is { } market
                ? $"{string.Join(' ', market.Limits.Select(limit => limit.Amps))} at {market.Rules.Volts} V "
                    + $"for {string.Join(' ', market.Devices.Select(device => device.Phases))}"
                : null
        );
    }

    public void Dispose() => _folder.Dispose();

    private Task<Market> Convert(params string[] flags) => Convert("", flags);

    private async Task<Market> Convert(string edit, string[] flags)
    {
        Run run = await Converting(edit, flags);
        Assert.True(run.ExitCode == 0, run.Error);
        return MarketReader.Read(run.Output);
    }

    private Task<Run> Converting(string edit, string[] flags)
    {
        string feeder = _folder.Write(
            "Master.dss",
            $"""
            New Circuit.street basekv=11
            New Transformer.t buses=[sourcebus lv] kvs=[11 0.4] kvas=[200 200]
            New Line.main lv pole normamps=130
            {string.Concat(Enumerable.Range(0, 12).Select(i => $"New Load.L{(i % 3) + 1}-{i} phases=1 bus1=pole.{(i % 3) + 1}\n"))}
            {edit}
            """
        );
        string log = _folder.Write(
            "log.csv",
            "user,start,end,kwh\nann,2026-01-13T17:00Z,2026-01-14T06:00Z,20\nbo,2026-01-13T17:00Z,2026-01-14T06:00Z,9"
        );
        return Run.Of(["convert", "--log", log, "--feeder", feeder, .. flags]);
    }
}
