using System.Globalization;
using System.Runtime.InteropServices;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Formats.Feeders;
using OrleansGrid.Formats.Series;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Tests.Feeders;

public sealed class OwnLoadTests : IDisposable
{
    // At 250 V from phase to neutral, a kVA on one phase is 4 A.
    internal const string Street = """
        New Circuit.c basekv=11
        New Transformer.t buses=[sourcebus lv] kv=11 kva=300 wdg=2 kv=(.25 3 sqrt *)
        New Line.main lv pole normamps=200

        """;

    private const string House = "New Load.house phases=1 bus1=pole.2";
    private const string Transformer = "transformer.t";

    private static readonly DateTimeOffset Midnight = Time("2026-01-13T00:00Z");
    private static readonly Interval TwoDays = new(Midnight, Midnight.AddDays(2));

    private readonly FeederSample _sample = new();

    [Theory]
    [InlineData($"{House} kw=5 pf=1", "0 20 0")]
    [InlineData($"{House} kw=4 pf=-0.8", "0 20 0")]
    [InlineData($"{House} kw=4.4", "0 20 0")]
    [InlineData($"{House} kw=4 kvar=3", "0 20 0")]
    [InlineData($"{House} kw=8 kvar=6\nEdit Load.house kw=4", "0 20 0")]
    [InlineData($"{House} kw=1 kva=5 pf=0.9", "0 20 0")]
    [InlineData($"{House} xfkva=20 allocationfactor=0.25", "0 20 0")]
    [InlineData($"{House} kwh=900 pf=1", "0 20 0")]
    [InlineData("New Load.house 1 pole.2 0.25 5 1", "0 20 0")]
    [InlineData($"{House} kw=1 pf=1\nBatchEdit Load.h.* kw=2.5\nSet LoadMult=2", "0 20 0")]
    [InlineData($"{House} kw=5 pf=1 status=fixed daily=absent\nSet LoadMult=2", "0 20 0")]
    [InlineData($"{House} kw=5 pf=1 enabled=no\nNew Load.twin like=house bus1=pole.3", "0 0 20")]
    [InlineData("New Load.shop bus1=pole kw=15 pf=1", "20 20 20")]
    [InlineData("New Load.shop bus1=pole kw=15 pf=1\nOpen Line.main 1 3", "20 20 0")]
    [InlineData("New Load.oven phases=1 bus1=pole.1.3 conn=delta kw=4.33 pf=1", "10 0 10")]
    [InlineData($"{House} kw=8 pf=1\nNew Line.spur lv mill\nNew Generator.g bus1=mill kw=9", "0 20 0")]
    [InlineData($"{House} kw=5 pf=1\nNew PVSystem.roof bus1=pole pmpp=9", "0 20 0")]
    [InlineData("New Transformer.can phases=1 buses=[pole.3 home.1] kvs=[.25 .12] kva=25\nNew Load.home 1 home.1 kw=5 pf=1", "0 0 20")]
    public void A_load_takes_its_apparent_power_on_its_own_phases(string script, string amps) =>
        Assert.Equal(amps, FeederSample.Taken(_sample.Loaded(Street + script, options: new() { Volts = 250 }), Transformer, Midnight));

    [Theory]
    [InlineData("npts=2 interval=12 mult=(1 3)", "kw=2 pf=1 daily=s")]
    [InlineData("minterval=720 pmult=[1, 3]", "kw=2 pf=1 yearly=S daily=absent")]
    [InlineData("npts=2 sinterval=43200 mult=(2 6 99) useactual=yes", "kw=50 daily=s")]
    [InlineData("interval=12 mult=(1.6 4.8) useactual=yes", "pf=0.8 daily=s")]
    [InlineData("interval=12 mult=(1.6 4.8) qmult=(1.2 3.6) useactual=yes", "daily=s")]
    [InlineData("interval=12 mult=(1 3) useactual=yes\nBatchEdit LoadShape..* useactual=no", "kw=2 pf=1 daily=s")]
    [InlineData("interval=12 mult=(10 30) action=normalize", "kw=6 pf=1 daily=s")]
    [InlineData("2 12 (1 3)\nNew LoadShape.t like=s", "kw=2 pf=1 daily=t")]
    [InlineData("interval=12 mult=(file=ONE.txt)", "kw=2 pf=1 daily=s")]
    [InlineData("interval=12 mult=[file=\"two columns.csv\", col=2, header=yes]", "kw=2 pf=1 daily=s")]
    [InlineData("interval=12 mult=(file=gaps.csv column=3)", "kw=2 pf=1 daily=s")]
    [InlineData("interval=12 mult=(file=commas.csv column=2)", "kw=4 pf=1 daily=s")]
    [InlineData("interval=12 mult=(1\u00A03)", "kw=2 pf=1 daily=s")]
    [InlineData("interval=12 csvfile=one.txt", "kw=2 pf=1 daily=s")]
    [InlineData("interval=12 pqcsvfile=pq.csv useactual=true", "daily=s")]
    [InlineData("interval=12 mult=(sngfile=one.sng)", "kw=2 pf=1 daily=s")]
    [InlineData("interval=12 dblfile=one.dbl", "kw=2 pf=1 daily=s")]
    [InlineData("interval=0 hour=(0 3 11 12 23 24) mult=(1 1 1 3 3 1)", "kw=2 pf=1 daily=s")]
    public void Each_spelling_of_a_shape_gives_the_same_days(string shape, string load)
    {
        _sample.Folder.Write("one.txt", " 1 \r\n3\r\n\r\n");
        _sample.Folder.Write("two columns.csv", "hour,kW\n12,1\n24,3");
        _sample.Folder.Write("gaps.csv", "\"1 Jan, 12:00\",,1,9\n,,,\n24:00 , 7\t\"3\"");
        _sample.Folder.Write("commas.csv", "12;0,5\n24\t1,5");
        _sample.Folder.Write("pq.csv", "1.6,1.2\n4.8,3.6");
        File.WriteAllBytes(_sample.Folder.PathOf("one.sng"), MemoryMarshal.AsBytes<float>([1, 3]));
        File.WriteAllBytes(_sample.Folder.PathOf("one.dbl"), MemoryMarshal.AsBytes<double>([1, 3]));

        Market market = _sample.Loaded($"{Street}New LoadShape.s {shape}\n{House} {load}", TwoDays);

        Assert.Equal(["0 8 0", "0 24 0", "0 8 0", "0 24 0"], TakenAt(market, Transformer, 6, 18, 30, 42));
        Assert.DoesNotContain("warning", _sample.Heard.Text);
    }

    [Fact]
    public void Each_limit_carries_what_is_below_it_once_and_peaks_at_different_times_do_not_add_up()
    {
        Market market = _sample.Loaded(
            $"""
            {Street}New LoadShape.early minterval=1 mult=(1 0)
            New LoadShape.late sinterval=30 mult=(0 0 0.5 1)
            {House} kw=5 pf=1 daily=early
            New Load.near 1 lv.2 kw=6 pf=1 daily=late
            """,
            TwoDays
        );

        Assert.Equal(("0 20 0", "0 24 0"), (TakenAt(market, "line.main", 6)[0], TakenAt(market, Transformer, 6)[0]));
    }

    [Fact]
    public void A_limit_whose_load_cancels_out_does_not_take_on_the_load_below_it() =>
        Assert.Equal(["0 0 0"], TakenAt(_sample.Loaded($"{Street}{House} kw=5 pf=1\nNew Generator.g 1 lv.2 kw=5"), Transformer, 0));

    [Theory]
    [InlineData(null, "0 8 0", -8)]
    [InlineData("NoGeneration", "0 20 0", 20)]
    public void Solar_power_follows_its_shape_up_to_its_inverters_rating(string? choice, string byDay, int leastAmps)
    {
        const string Sunny =
            $"{Street}New LoadShape.sun interval=8 mult=(0 0.3 1)\n{House} kw=5 pf=1\nNew PVSystem.p 1 pole.2 pmpp=10 kva=7 daily=sun";

        Market market = _sample.Loaded(Sunny, TwoDays, new() { Load = choice is null ? null : Enum.Parse<OwnLoad>(choice) });

        Assert.Equal(["0 20 0", byDay], TakenAt(market, Transformer, 2, 12));
        Assert.Equal(leastAmps, market.Limits[0].OtherLoad.Min(load => load.Amps));
    }

    [Fact]
    public void A_day_follows_the_local_clock_and_outside_the_log_the_load_is_at_its_peak()
    {
        var spring = new Interval(Time("2026-03-28T00:00Z"), Time("2026-03-30T00:00Z"));
        Market market = _sample.Loaded($"{Street}New LoadShape.s interval=12 mult=(1 3)\n{House} kw=2 pf=1 daily=s", spring, zone: "Europe/Oslo");
        string[] times =
        [
            "2026-03-27T05:00Z",
            "2026-03-28T10:45Z",
            "2026-03-28T11:00Z",
            "2026-03-29T09:45Z",
            "2026-03-29T10:00Z",
            "2031-01-01T05:00Z",
        ];

        Assert.Equal(
            ["0 24 0", "0 8 0", "0 24 0", "0 8 0", "0 24 0", "0 24 0"],
            times.Select(time => FeederSample.Taken(market, Transformer, Time(time)))
        );
    }

    [Fact]
    public void A_yearly_shape_starts_on_new_years_day_and_adds_to_a_daily_one()
    {
        string days = string.Join(' ', Enumerable.Range(1, 365).Select(day => day % 20));
        Market market = _sample.Loaded(
            $"{Street}New LoadShape.y interval=24 mult=({days})\nNew LoadShape.d interval=12 mult=(0 1)\n"
                + $"{House} kw=1 pf=1 yearly=y\nNew Load.b like=house yearly=d",
            TwoDays
        );

        Assert.Equal(["0 52 0", "0 56 0", "0 56 0", "0 60 0"], TakenAt(market, Transformer, 6, 18, 30, 42));
    }

    [Theory]
    [InlineData(2, "every 15 minutes")]
    [InlineData(365, "every 30 minutes")]
    [InlineData(3_650, "every 180 minutes")]
    [InlineData(36_500, "the log is too long")]
    public void A_longer_log_gets_longer_steps_that_never_understate(int days, string note)
    {
        string hours = string.Join(' ', Enumerable.Range(1, 24));
        Market market = _sample.Loaded(
            $"{Street}New LoadShape.s mult=({hours})\nNew Load.house 1 lv.2 kw=1 pf=1 daily=s",
            new Interval(Midnight, Midnight.AddDays(days))
        );

        Assert.Contains(note, _sample.Heard.Text);
        Assert.InRange(market.Limits.Sum(limit => limit.OtherLoad.Count), 1, LoadCalendar.MostPeriods);
        Assert.All(
            Enumerable.Range(0, 24),
            hour => Assert.InRange(market.Limits[0].OtherLoad.First(load => load.To > Midnight.AddHours(hour)).Amps, (hour + 1) * 4, 96)
        );
    }

    [Theory]
    [InlineData($"{House} kw=49 pf=1", "leaves no room for a car on a phase of 1 limit, with 196 of 200 A on \"line.main\"; a load with no shape")]
    [InlineData($"{House} kw=49 pf=1", "--feeder-load none leaves it out, and --headroom")]
    [InlineData($"{House} kw=3000", "may be in the wrong unit")]
    [InlineData(House, "gives no power for 1 load")]
    [InlineData($"{House} kw=1 daily=absent", "no values for 1 load shape, \"absent\"")]
    [InlineData($"New LoadShape.s mult=(file=gone.csv)\n{House} kw=1 daily=s", "(missing: \"gone.csv\")")]
    [InlineData($"New LoadShape.s npts=24 mult=(1 2)\n{House} kw=1 daily=s", "fewer values than npts")]
    [InlineData($"{House} kw=1\nNew PVSystem.roof bus1=pole pmpp=9", "solar power with no shape is left out")]
    [InlineData($"{House} kw=-1", "--feeder-load no-generation")]
    public void Doubts_are_warned_of(string script, string warning)
    {
        _sample.Loaded(Street + script);

        Assert.Contains(_sample.Heard.Text.Split('\n'), line => line.StartsWith("warning", StringComparison.Ordinal) && line.Contains(warning));
    }

    [Theory]
    [InlineData($"{House} kw=1,5", "decimal comma")]
    [InlineData($"{House} kw=much", "\"load.house\": kw \"much\" is not a number")]
    [InlineData($"New LoadShape.s mult=(file=commas.txt)\n{House} daily=s", "commas.txt seems to have decimal commas")]
    [InlineData($"New LoadShape.s mult=(file=titled.txt)\n{House} daily=s", "line 1 of titled.txt has \"kW\"")]
    [InlineData($"New LoadShape.s interval=0 mult=(1 2)\n{House} daily=s", "a rising hour for each point")]
    public void A_load_that_cannot_be_read_is_refused_unless_it_is_not_wanted(string script, string message)
    {
        _sample.Folder.Write("commas.txt", "0,35\n1,2\n0,4");
        _sample.Folder.Write("titled.txt", "kW\n1");

        Assert.Contains(message, Heard.Refusal(() => _sample.Read(Street + script)));
        Assert.Single(_sample.Read(Street + script, new() { Load = OwnLoad.None }).Loads);
    }

    [Theory]
    [InlineData("\"load\"", "[\"bus\", \"p_mw\", \"q_mvar\", \"scaling\"]", "[1, 0.024, 0.018, 0.5]", "20 20 20")]
    [InlineData("\"load\"", "[\"bus\", \"p_kw\", \"q_kvar\"]", "[1, 12, 9]", "20 20 20")]
    [InlineData("\"sgen\"", "[\"bus\", \"p_mw\", \"scaling\"]", "[1, 0.012, 0.5]", "32 32 32")]
    [InlineData("\"sgen\"", "[\"bus\", \"p_kw\"]", "[1, -6]", "32 32 32")]
    [InlineData("\"sgen\"", "[\"bus\", \"p_mw\", \"in_service\"]", "[1, 0.012, false]", "40 40 40")]
    [InlineData("\"sgen\"", "[\"bus\", \"p_mw\", \"type\"]", "[1, 0.012, \"PV\"]", "40 40 40")]
    [InlineData("\"storage\"", "[\"bus\", \"p_mw\"]", "[1, 0.003]", "44 44 44")]
    [InlineData("\"motor\"", "[\"bus\", \"pn_mech_mw\", \"cos_phi\", \"efficiency_percent\"]", "[1, 0.0012, 0.8, 50]", "44 44 44")]
    [InlineData("\"asymmetric_load\"", "[\"bus\", \"p_a_mw\", \"p_c_mw\", \"q_c_mvar\"]", "[1, 0.001, 0.004, 0.003]", "44 40 60")]
    public void Pandapowers_tables_add_up(string table, string columns, string row, string amps)
    {
        string load = table == "\"load\"" ? "" : """ "load": { "bus": { "0": 1 }, "p_mw": { "0": 0.03 } }, """;
        string json = $$"""
            { "bus": { "vn_kv": { "1": 0.4330127019 } }, "ext_grid": { "bus": { "0": 1 } }, {{load}}
              {{table}}: { "columns": {{columns}}, "index": [0], "data": [{{row}}] } }
            """;

        Assert.Equal([amps], TakenAt(_sample.Loaded(json, options: new() { SupplyAmps = 100 }), "supply-at-bus.1", 0));
    }

    [Fact]
    public void Trimming_counts_the_load_and_changes_no_schedule_or_price()
    {
        (int dropped, int keptForLoad) = (0, 0);
        for (int seed = 0; seed < 100; seed++)
        {
            var random = new Random(seed);
            FeederLayout site = _sample.Read(RandomStreet(random));
            Market whole = FeederSample.MarketOf(site, null, slotMinutes: 60);
            whole = whole with
            {
                Sessions =
                [
                    .. whole.Devices.Select(device => new ChargingSession(device.Id, device.Id, TwoDays.From, TwoDays.To, 200, random.Pick(1, 2))),
                ],
            };
            Market trimmed = FeederMarket.Trim(whole, keepLimits: false, Notes.None, site.OwnLoad);
            dropped += whole.Limits.Count - trimmed.Limits.Count;
            keptForLoad += trimmed.Limits.Count - IdleLimits.Collapse(whole).Limits.Count;
            string Solved(Market market) => JsonOutput.Write(Solver.Solve(LoadedLimits.Of(market, site.OwnLoad, TimeZoneInfo.Utc, Notes.None)));

            Assert.True(Solved(whole) == Solved(trimmed), $"seed {seed}");
        }

        Assert.InRange(Math.Min(dropped, keptForLoad), 20, int.MaxValue);
    }

    public void Dispose() => _sample.Dispose();

    private static DateTimeOffset Time(string text) => DateTimeOffset.Parse(text, CultureInfo.InvariantCulture);

    private static string[] TakenAt(Market market, string limit, params int[] hours) =>
        Array.ConvertAll(hours, hour => FeederSample.Taken(market, limit, Midnight.AddHours(hour)));

    private static string RandomStreet(Random random) =>
        $"{Street}New Line.b0 pole b0 normamps=90\n"
        + string.Concat(
            Enumerable
                .Range(1, 6)
                .Select(i =>
                    $"New Line.b{i} b{random.Next(i)} b{i} normamps={random.Pick(40, 60, 60, 90)}\n"
                    + $"New LoadShape.s{i} interval=8 mult=({random.Next(-1, 3)} {random.Next(3)} {random.Next(3)})\n"
                    + $"New Load.l{i} 1 b{i}.{random.Pick(1, 1, 2)} kw={random.Next(-3, 6)} daily={random.Pick("none", $"s{i}")}\n"
                )
        );
}
