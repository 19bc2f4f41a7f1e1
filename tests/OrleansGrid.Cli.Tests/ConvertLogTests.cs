using OrleansGrid.Formats.Documents;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Tests;

public sealed class ConvertLogTests : IDisposable
{
    private const string Log = """
        driver,start,end,kwh
        Åse B,2026-01-13 17:00,2026-01-14 06:00,20
        Åse B,2026-01-13 19:00,2026-01-13 23:00,5
        Åse B,2026-01-14 06:00,2026-01-14 09:00,5
        bo,2026-02-01 00:30,2026-02-01 06:00,7
        cy,2026-02-02 17:00,2026-02-03 06:00,9
        """;

    private readonly TempFolder _folder = new();

    [Fact]
    public async Task Drivers_become_chargers_on_one_phase_each_with_further_connectors_for_overlaps()
    {
        (Market market, string said) = await Convert(Log);

        Assert.Equal(
            [("bo", null, Phases.L1), ("cy", null, Phases.L2), ("Ase-B", "Åse B", Phases.L3), ("Ase-B:2", "Åse B, connector 2", Phases.L1)],
            market.Devices.Select(device => (device.Id, device.Name, device.Phases))
        );
        Assert.Equal(["Ase-B", "Ase-B:2", "Ase-B", "bo", "cy"], market.Sessions.Select(session => session.Device));
        Assert.Single(market.Sessions.Take(3).DistinctBy(session => session.Bid));
        Assert.Equal((48, 0.01m, 2m, 15), (market.Limits.Single().Amps, market.Rules.Tick, market.Rules.MaxBid, market.Rules.SlotMinutes));
        Assert.All([said, market.Name], text => Assert.Contains("one log-normal bid a driver (median 0.3, sigma 0.6, tick 0.01, at most 2", text));
    }

    [Fact]
    public async Task Ids_that_repeat_or_would_break_a_path_become_ids_of_their_own_and_are_kept_as_names()
    {
        (Market market, _) = await Convert(
            """
            session,driver,start,end,kwh
            1,..,2026-01-13 17:00,2026-01-14 06:00,20
            1,a/b,2026-01-13 19:00,2026-01-13 23:00,5
            ../..,a/b,2026-01-14 06:00,2026-01-14 09:00,5
            """
        );

        Assert.Equal(
            [("driver", "1", null), ("a-b", "1-2", "1"), ("a-b", "session", "../..")],
            market.Sessions.Select(session => (session.Device, session.Id, session.Name))
        );
    }

    [Fact]
    public async Task Each_modelled_value_has_a_flag()
    {
        (Market market, _) = await Convert(
            Log,
            "--bid-median 3 --bid-sigma 0 --tick 0.5 --max-bid 4 --phases 3 --min-amps 8 --max-amps 16 --slot-minutes 5 --volts 240 --headroom 25%"
        );

        Assert.Equal(
            (0.5m, 4m, 5, 240, 36),
            (market.Rules.Tick, market.Rules.MaxBid, market.Rules.SlotMinutes, market.Rules.Volts, market.Limits[0].Amps)
        );
        Assert.All(market.Sessions, session => Assert.Equal(3, session.Bid));
        Assert.All(market.Devices, device => Assert.Equal((Phases.All, 8, 16), (device.Phases, device.MinAmps, device.MaxAmps!.Value)));
    }

    [Fact]
    public async Task Modelled_bids_are_log_normal_and_follow_the_seed()
    {
        string log = "driver,start,end,kwh\n" + string.Concat(Enumerable.Range(0, 3_000).Select(i => $"d{i},2026-01-13 17:00,2026-01-14 06:00,20\n"));
        decimal[] bids = [.. (await Convert(log)).Market.Sessions.Select(session => session.Bid)];
        decimal[] sorted = [.. bids.Order()];

        // The median, and one sigma either side: 0.3 × e^∓0.6.
        Assert.InRange(sorted[1_500], 0.29m, 0.31m);
        Assert.InRange(sorted[476], 0.15m, 0.18m);
        Assert.InRange(sorted[2_524], 0.52m, 0.58m);
        Assert.NotEqual(bids, (await Convert(log, "--seed 1")).Market.Sessions.Select(session => session.Bid));
    }

    [Fact]
    public async Task The_logs_own_bids_and_power_are_used()
    {
        const string Stay = "2026-01-13 17:00,2026-01-14 06:00,20";
        (Market market, _) = await Convert($"driver,start,end,kwh,bid,kW\na,{Stay},3.5,3.7\nb,{Stay},0.2,11\nc,{Stay},1,7.4");

        Assert.Equal([3.5m, 0.2m, 1], market.Sessions.Select(session => session.Bid));
        Assert.Equal([(Phases.L1, 16), (Phases.All, 16), (Phases.L2, 32)], market.Devices.Select(device => (device.Phases, device.MaxAmps!.Value)));
        Assert.DoesNotContain("log-normal", market.Name);
    }

    [Fact]
    public async Task Each_stay_keeps_its_own_power_on_its_chargers_phase()
    {
        string[] powers = ["3.68", "22.08", "3.68", "7.36", ""];
        (Market market, _) = await Convert(
            "driver,start,end,kwh,kW\nb,2026-01-13 08:00,2026-01-13 16:00,7,2.3\n"
                + string.Concat(powers.Select((kw, i) => $"a,2026-01-{13 + i} 08:00,2026-01-{13 + i} 16:00,7,{kw}\n"))
        );

        Assert.Equal(
            [("a", Phases.L1, 16), ("a:3x32A", Phases.All, 32), ("a:32A", Phases.L1, 32), ("b", Phases.L2, 10)],
            market.Devices.Select(device => (device.Id, device.Phases, device.MaxAmps!.Value))
        );
        Assert.Equal(["b", "a", "a:3x32A", "a", "a:32A", "a:3x32A"], market.Sessions.Select(session => session.Device));
    }

    [Fact]
    public async Task A_power_that_the_charger_cannot_give_is_warned_of() =>
        Assert.Contains(
            "1 charging session cannot draw the logged power",
            (await Convert("start,end,kwh,kW\n2026-01-13 08:00,2026-01-13 16:00,7,11", "--phases 1")).Said
        );

    [Fact]
    public async Task A_month_is_chosen_in_the_logs_zone_and_keeps_its_bids()
    {
        Market year = (await Convert(Log)).Market;

        Assert.Equal(year.Sessions.Take(3), (await Convert(Log, "--from 2026-01 --to 2026-02-01")).Market.Sessions);
        Assert.Equal(year.Sessions.Skip(3), (await Convert(Log, "--from 2026-02")).Market.Sessions);
    }

    [Theory]
    [InlineData("", "--amps N or --feeder FILE")]
    [InlineData("--amps -1", "--amps: \"-1\" is not a whole number")]
    [InlineData("--amps 48 --bid-median 0,3", "--bid-median: \"0,3\" is not a number")]
    [InlineData("--amps 48 --headroom 30", "a share below 1")]
    [InlineData("--amps 48 --time-zone Mars/Base", "\"Mars/Base\" is not a time zone")]
    [InlineData("--amps 48 --from 2030-01-01", "no charging session arrives")]
    [InlineData("--amps 48 --to 01/02/2026", "--to: \"01/02/2026\" is not a time")]
    [InlineData("--amps 48 --max-amps 4", "below --min-amps 6")]
    [InlineData("--amps 48 --energy-column Wh", "there is no column \"Wh\"")]
    [InlineData("--amps 48 market.json", "either FILE or --log")]
    public async Task Bad_flags_are_refused_by_name(string flags, string message)
    {
        Run run = await Run.Of(["convert", "--log", _folder.Write("log.csv", Log), .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries)]);

        Assert.Equal((2, ""), (run.ExitCode, run.Output));
        Assert.Contains(message, run.Error);
    }

    [Theory]
    [InlineData("trondheim.csv", 6_844, "87107.57", "skipped 34 rows of 6,878")]
    [InlineData("boulder.csv", 21_984, "187365.97", "skipped 2,097 rows of 24,081")]
    public async Task Every_row_of_a_public_log_is_accounted_for(string file, int sessions, string kwh, string skipped)
    {
        (Market market, string said) = await ConvertFile(Checkout.PublicData($"charging-logs/{file}"), "");

        Assert.Equal((sessions, Inputs.Flags.NumberIn(kwh)), (market.Sessions.Count, market.Sessions.Sum(session => session.Kwh)));
        Assert.Contains(skipped, said);
    }

    public void Dispose() => _folder.Dispose();

    private static async Task<(Market Market, string Said)> ConvertFile(string path, string flags)
    {
        Run run = await Run.Successful([
            "convert",
            "--log",
            path,
            "--amps",
            "48",
            "--time-zone",
            "Europe/Oslo",
            .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries),
        ]);
        return (MarketReader.Read(run.Output), run.Error);
    }

    private Task<(Market Market, string Said)> Convert(string log, string flags = "") => ConvertFile(_folder.Write("log.csv", log), flags);
}
