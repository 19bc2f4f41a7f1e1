using System.Text.RegularExpressions;
using OrleansGrid.Formats.Feeders;
using OrleansGrid.Formats.Feeders.Files;
using OrleansGrid.Formats.Logs;
using OrleansGrid.Formats.Series;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Tests.Feeders;

/// <summary>Damaged loads, shapes and ratings end in a valid market or a clear refusal. ORLEANSGRID_FUZZ_RUNS makes the search longer.</summary>
public sealed partial class FeederFuzzTests : IDisposable
{
    private const string Table = "0,0.5,1\n6,1.5,2\n24,-1,0\n";

    private static readonly int Runs = int.TryParse(Environment.GetEnvironmentVariable("ORLEANSGRID_FUZZ_RUNS"), out int runs) ? runs : 500;
    private static readonly DateTimeOffset NewYearsEve = new(2028, 12, 31, 17, 5, 0, TimeSpan.Zero);

    private static readonly string[] Splinters =
    [
        .. "0 1 2 3 -1 7 0.001 21 1001 1e15 -1e15 1e-300 1e999 2147483648 NaN null true none = , . ( ) [ ] { } ~ ! < \" é".Split(' '),
        "",
        "\n",
    ];

    private static readonly Dictionary<string, string> Samples = new()
    {
        ["shapes"] = $"""
            {OwnLoadTests.Street}New LoadShape.a npts=3 minterval=480 mult=(1 2 -3) qmult=(file=table.csv col=3 header=no) pbase=2 action=normalize
            New LoadShape.b interval=0 pqcsvfile=table.csv useactual=yes
            New LoadShape.c like=a sinterval=90 mult=(sngfile=table.csv) interval=0 hour=(1 2 3) mult=(3 2 1)
            New Load.a 1 pole.1 kw=2 kvar=1 kw=3 daily=a
            New Load.b 1 pole.2.3 xfkva=9 pf=0.9 yearly=b
            New Load.c 3 lv kwh=900 kwhdays=30 cfactor=2
            New Generator.g bus1=pole kw=4 daily=c
            New PVSystem.p bus1=lv pmpp=5 kva=4 irradiance=1 daily=a
            Set LoadMult=2
            """,
        ["ratings"] = $"""
            {RatingTests.Street}New LineGeometry.g nconds=2 nphases=1 cond=1 cncable=cable cond=2 wire=thin
            New Line.y pole end geometry=g spacing=pair wires=[big thin] emergamps=90
            New Transformer.u windings=3 buses=[end p q] kvs=[0.4 0.4 0.2] kva=50 normhkva=40
            New Fuse.f Line.x 1 state=[closed open closed]
            New Load.b 3 p kw=1
            New Load.c 1 q.1 kw=1
            Open Line.x term=1 cond=3
            Close Line.x 1 2
            Open Transformer.u 3
            """,
        ["pandapower"] = """
            { "bus": { "vn_kv": { "0": 0.4, "1": 0.4 } }, "ext_grid": { "bus": { "0": 0 } },
              "line": { "from_bus": { "0": 0 }, "to_bus": { "0": 1 }, "max_i_ka": { "0": 0.1 }, "in_service": { "0": true } },
              "load": { "bus": { "0": 1 }, "p_mw": { "0": 0.004 }, "q_mvar": { "0": 0.001 }, "scaling": { "0": 2 } },
              "asymmetric_sgen": { "bus": { "0": 1 }, "p_a_mw": { "0": 0.004 } },
              "motor": { "bus": { "0": 1 }, "pn_mech_mw": { "0": 0.004 }, "cos_phi": { "0": 0.8 }, "efficiency_percent": { "0": 90 } } }
            """,
    };

    private readonly TempFolder _folder = new();

    public static TheoryData<string> Kinds => [.. Samples.Keys];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_damaged_feeder_is_read_or_refused(string kind)
    {
        _folder.Write("table.csv", Table);
        MarketCheck.Validate(Read(Samples[kind], Table));
        int refused = 0;
        for (int seed = 0; seed < Runs; seed++)
        {
            var random = new Random(seed);
            (string text, string table) = (Damage(Samples[kind], random), random.Next(4) == 0 ? Damage(Table, random) : Table);
            Market? market = null;
            Exception? fault = Record.Exception(() => market = Read(text, table));
            if (fault is InvalidInputException)
            {
                refused++;
                continue;
            }

            fault ??= Record.Exception(() => MarketCheck.Validate(market!));
            Assert.True(fault is null, $"seed {seed}: {fault}\n{text}\n{table}");
        }

        Assert.InRange(refused, 1, Runs - 1);
    }

    public void Dispose() => _folder.Dispose();

    /// <summary>Whole values are swapped, since damage to single bytes seldom gets as far as the arithmetic.</summary>
    private static string Damage(string text, Random random)
    {
        for (int edits = random.Next(1, 4); edits > 0; edits--)
        {
            MatchCollection parts = (random.Next(3) == 0 ? Word() : Number()).Matches(text);
            Match part = parts[random.Next(parts.Count)];
            string piece = random.Next(5) == 0 ? parts[random.Next(parts.Count)].Value : random.Pick(Splinters);
            text = text[..part.Index] + piece + text[(part.Index + part.Length)..];
        }

        return text;
    }

    [GeneratedRegex(@"\w+|\S")]
    private static partial Regex Word();

    [GeneratedRegex(@"\d+(\.\d+)?")]
    private static partial Regex Number();

    private Market Read(string text, string table)
    {
        string path = _folder.PathOf("feeder");
        FeederLayout site = FeederFile.Read(path, new FeederOptions(), file => file == path ? text : table, Notes.None);
        Market market = FeederMarket.Trim(
            FeederSample.MarketOf(site, new Interval(NewYearsEve, NewYearsEve.AddHours(14))),
            false,
            Notes.None,
            site.OwnLoad
        );
        return LoadedLimits.Of(market, site.OwnLoad, TimeZones.Named("Asia/Kathmandu"), Notes.None);
    }
}
