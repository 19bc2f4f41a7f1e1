using System.Text;
using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Formats.Feeders;
using OrleansGrid.Formats.Feeders.Files;
using OrleansGrid.Formats.Graphs;
using OrleansGrid.Formats.Logs;
using OrleansGrid.Formats.Modelling;
using OrleansGrid.Formats.Recognition;
using OrleansGrid.Formats.Series;
using OrleansGrid.Formats.Tests.Feeders;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Tests;

/// <summary>Damaged files end in a valid market or a clear refusal. ORLEANSGRID_FUZZ_RUNS makes the search longer.</summary>
public class FuzzTests
{
    private const string Links = "source,target\na,b\nb,\"c d\"\n";

    private static readonly int Runs = int.TryParse(Environment.GetEnvironmentVariable("ORLEANSGRID_FUZZ_RUNS"), out int runs) ? runs : 1_000;

    private static readonly Market Empty = new(ModelledMarket.DefaultRules);
    private static readonly DateTimeOffset Sunday = new(2031, 10, 26, 0, 0, 0, TimeSpan.Zero);
    private static readonly SeriesOptions OneDay = new() { Zone = TimeZones.Named("Europe/Oslo"), Wanted = new Interval(Sunday, Sunday.AddDays(1)) };

    private static readonly string[] Splinters =
    [
        "\"",
        "\"\"",
        ",",
        ";",
        "\t",
        "\n",
        "\r",
        " ",
        ".",
        ":",
        "-",
        "+",
        "=",
        "~",
        "!",
        "/*",
        "[",
        "]",
        "{",
        "}",
        "(",
        ")",
        "\\",
        "\0",
        "\uFFFE",
        "é",
        "٣",
        "😀",
        "0",
        "1",
        "2",
        "-1",
        "99",
        "9999",
        "1e28",
        "1e-28",
        "1e999",
        "2147483648",
        "99999999999999999999999999999",
        "NaN",
        "null",
        "true",
        "\\ud800",
        "@",
        "Z",
        "+14",
    ];

    private static readonly Dictionary<string, (string Sample, Func<string, Market> Read)> Readers = new()
    {
        ["log"] = (
            "Title\nid;user;start;end;Wh;bid;kW\n1;Åse;29.03.2026 02:30;2026-10-25T02:10:00+01:00;1.200,5;0,3;11\n2;\"b;o\";13 Jan 2026 6:00 PM;1768423600;7;;\n",
            ReadLog
        ),
        ["log with durations"] = ("station,date,start time,duration (min),kwh\na,1/13/26,17:04,90.5,5\nb,46035,24:00,1:30:00,6 kWh\n", ReadLog),
        ["log with spelt durations"] = (
            "when,Duration,energy,unit\n2026-01-13 17:04,2h5m0s,5,kWh\n2026-01-14 17:04,1 day 2:03:00,900,Wh\n2026-01-16 17:04,P1DT2H,7,kWh\n",
            ReadLog
        ),
        ["log with meter rows"] = (
            "user,event id,plug in,plug out,kW,kWh\na,1,2026-01-13 17:00,,,\na,1,,,7,2\na,1,,2026-01-13 19:00,5,3\na,2,2026-01-14 17:00,2026-01-14 19:00,22,9\n",
            ReadLog
        ),
        ["log with swapped days"] = (
            "start,start value,stop,stop value\n2025-07-31 22:00,0,2025-01-08 07:00,9000\n2025-02-08 09:00,9000,2025-02-08 12:00,12000\n"
                + "2025-10-08 22:00,0,2025-11-08 07:00,800\n2025-08-13 09:00,5,2025-08-13 12:00,7000\n",
            ReadLog
        ),
        ["log in json"] = (
            """{"_meta":{},"_items":[{"connectionTime":"Tue, 13 Jan 2026 17:00:00 GMT","disconnectTime":1768370400,"kWh":6.5,"user":{"id":"a"},"in":[1]},{"kWh":null}]}""",
            ReadLog
        ),
        ["log in a sheet"] = (
            Xlsx.Sheet("date|start|duration|kWh", "46035@2|0.75@3|0.5@4|1.5", "46036.5@1|18:00|2:00|7"),
            xml => ReadWorkbook(Xlsx.Of(("Log", xml)))
        ),
        ["metis"] = ("% c\n4 2 011 1\n5 2 1\n7 1 1 3 1\n2.5 2 1\n1\n", text => MetisReader.Read(text, Notes.None).ToMarket(Notes.None)),
        ["dimacs"] = ("c c\np edge 4 3\nn 1 5\ne 1 2\na 2 3 4\n3 4\n", text => DimacsReader.Read(text, Notes.None).ToMarket(Notes.None)),
        ["links"] = (
            Links,
            text =>
                MarketFormats.Detect("g.txt", text) == MarketFormat.Edges
                    ? EdgeListReader.Read(text, null, Notes.None).ToMarket(Notes.None)
                    : throw new InvalidInputException("", "another format")
        ),
        ["bids"] = (
            "id;bid\na;1,5\nb;2\ne;1.000,25\n",
            text => BidListReader.ReadInto(EdgeListReader.Read(Links, null, Notes.None), text, null, null, Notes.None).ToMarket(Notes.None)
        ),
        ["opendss"] = (
            OpenDssTests.Street
                + "New Line.b like=main bus2=x.1\n~ normamps=(4 2 *)\nNew Transformer.c phases=1 windings=3 buses=[x.1 y.1.0 y.0.2] "
                + "kvs=[.23 .12 .12] kva=9\nNew Load.y 1 y.1\nNew Line.c x pole\nBatchEdit Line.c.* enabled=y\nvar @a=3\nRedirect none.dss\nload.y.kv=@a",
            ReadFeeder
        ),
        ["pandapower"] = (PandapowerTests.Tables, ReadFeeder),
        ["prices"] = (
            "MTU (CET/CEST),Price [EUR/MWh],Export\n26.10.2031 02:00 - 26.10.2031 03:00,5.5,1\n26.10.2031 02:00 - 26.10.2031 03:00,-,\n26.10.2031 03:00 - 26.10.2031 04:00,-7,2\n",
            text => Empty with { Tariff = PriceReader.Read(text, OneDay, new PriceTerms(IsDayAhead: true), Notes.None).Tariff }
        ),
        ["other load"] = (
            "Time;L1 kWh;L2 kW;L3 A\n00:00;1,5;2;3\n01:00;;;\n02:30;-4;0;9\n",
            text => Empty with { Limits = [new Limit("fuse", 9) { OtherLoad = OtherLoadReader.Read(text, OneDay, 230, Notes.None) }] }
        ),
        ["planned document"] = (JsonOutput.Write(MarketDocument.Of(RandomMarkets.Planned(3))), ReadDocument),
        ["document"] = (JsonOutput.Write(MarketDocument.Of(RandomMarkets.Charging(3))), ReadDocument),
    };

    public static TheoryData<string> Kinds => [.. Readers.Keys];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_damaged_file_is_read_or_refused(string kind)
    {
        (string sample, Func<string, Market> read) = Readers[kind];
        MarketCheck.Validate(read(sample));
        int refused = 0;
        for (int seed = 0; seed < Runs; seed++)
        {
            string text = Damage(sample, new Random(seed));
            Market? market = null;
            Exception? fault = Record.Exception(() => market = read(text));
            if (fault is InvalidInputException)
            {
                refused++;
                continue;
            }

            fault ??= Record.Exception(() => MarketCheck.Validate(market!));
            Assert.True(fault is null, $"seed {seed}: {fault}\n{text}");
        }

        // Damage that is always refused, or never, would reach little of the reader.
        Assert.InRange(refused, 1, Runs - 1);
    }

    [Fact]
    public void A_damaged_workbook_is_read_or_refused()
    {
        byte[] sample = Xlsx.Of(("Log", Readers["log in a sheet"].Sample));
        for (int seed = 0; seed < Runs; seed++)
        {
            Exception? fault = Record.Exception(() => ReadWorkbook(Damage(sample, new Random(seed))));
            Assert.True(fault is null or InvalidInputException, $"seed {seed}: {fault}");
        }
    }

    [Fact]
    public void Telling_the_kind_of_a_damaged_file_never_fails()
    {
        string[] samples = [.. Readers.Values.Select(reader => reader.Sample)];
        for (int seed = 0; seed < Runs; seed++)
        {
            string text = Damage(samples[seed % samples.Length], new Random(seed));
            Exception? fault = Record.Exception(() => InputKinds.Of(text));
            Assert.True(fault is null, $"seed {seed}: {fault}\n{text}");
        }
    }

    private static string Damage(string sample, Random random) => TextFile.Decode(Damage(Encoding.UTF8.GetBytes(sample), random));

    private static byte[] Damage(byte[] sample, Random random)
    {
        List<byte> bytes = [.. sample];
        for (int edits = random.Next(1, 5); edits > 0; edits--)
        {
            int at = random.Next(bytes.Count + 1);
            int length = Math.Min(bytes.Count - at, random.Pick(0, 0, 1, 1, 2, 5, 30));
            byte[] piece = random.Next(8) switch
            {
                0 => [],
                1 => [(byte)random.Next(256)],
                2 => [.. bytes.Skip(random.Next(bytes.Count)).Take(random.Next(40))],
                _ => Encoding.UTF8.GetBytes(random.Pick(Splinters)),
            };
            bytes.RemoveRange(at, length);
            bytes.InsertRange(at, piece);
        }

        return [.. bytes];
    }

    private static Market ReadWorkbook(byte[] bytes) => ReadLog(Workbook.Read(bytes, null, _ => true, '.', Notes.None));

    private static Market ReadLog(string text) =>
        Model(FeederLayout.UnderOneLimit(32), LogReader.Read(text, new LogOptions { Zone = TimeZones.Named("Europe/Oslo") }, Notes.None));

    private static Market ReadFeeder(string text) =>
        FeederMarket.Trim(Model(FeederFile.Read("absent/feeder", new FeederOptions(), _ => text, Notes.None), []), false, Notes.None);

    private static Market Model(FeederLayout site, IReadOnlyList<LoggedStay> stays) =>
        new ModelledMarket(
            ModelledMarket.DefaultRules with
            {
                Tick = 1,
                MaxBid = FieldChecks.HighestBid,
                Volts = site.Volts ?? 230,
            },
            site,
            new(),
            new()
        ).Of(stays, Notes.None);

    private static Market ReadDocument(string text)
    {
        Market market = MarketReader.Read(text);
        NullSettings.In(text);
        MarketCheck.Validate(market);
        return market;
    }
}
