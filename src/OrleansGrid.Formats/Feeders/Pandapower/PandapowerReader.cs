using System.Text.Json;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders.Pandapower;

/// <summary>The network in a file from pandapower's <c>to_json</c>, less what is out of service or behind an open switch.</summary>
internal sealed class PandapowerReader
{
    // Converted networks fill in a figure such as 99,999 kA where they know of no rating.
    private const double PlaceholderKa = 100;

    private static readonly (string Column, Phases Phase)[] PhasePowers = [("p_a_mw", Phases.L1), ("p_b_mw", Phases.L2), ("p_c_mw", Phases.L3)];

    private readonly Network _network = new();
    private readonly JsonElement _net;
    private readonly Dictionary<string, FrameRow> _buses = [];
    private readonly HashSet<(string Kind, string Element, string Bus)> _openSwitches = [];

    private PandapowerReader(JsonElement net) => _net = net;

    /// <summary><paramref name="describe"/> says from its keys what other JSON is.</summary>
    public static Network Read(string json, FeederOptions options, Func<IReadOnlyCollection<string>, string> describe, Notes notes)
    {
        TableSizes.Check(json);
        try
        {
            JsonElement net = DataFrame.Unwrap(DataFrame.Parse(json));
            string[] keys = net.ValueKind == JsonValueKind.Object ? [.. net.EnumerateObject().Select(table => table.Name)] : [];
            return keys.Contains("bus") && !keys.Contains("baseMVA")
                ? new PandapowerReader(net).ReadTables(options, notes)
                : throw new InvalidInputException("", describe(keys));
        }
        catch (JsonException e)
        {
            throw new InvalidInputException("", $"broken JSON at line {e.LineNumber + 1}: {e.Message.Split(" LineNumber:")[0]}");
        }
        catch (Exception e) when (e is InvalidOperationException or ArgumentException)
        {
            throw new InvalidInputException("", $"broken JSON: {e.Message}");
        }
    }

    /// <summary>A rating times the element's derating factor and its count in parallel.</summary>
    private static double? Derated(double? rating, FrameRow row) => Network.Known(rating) * Factor(row, "df") * Factor(row, "parallel");

    private static double Factor(FrameRow row, string column) =>
        (row.Number(column) ?? 1) is >= 0 and < 1e6 and var factor ? factor : throw row.Wrong(column, "a number from 0");

    private static double? AmpsOf(FrameRow row, string column) => row.Number(column) is < PlaceholderKa and var ka ? Network.Known(ka * 1000) : null;

    /// <summary>Before version 2, power was in kVA.</summary>
    private static double? KvaOf(FrameRow row, string prefix) => Network.Known((row.Number($"{prefix}_mva") * 1000) ?? row.Number($"{prefix}_kva"));

    private Network ReadTables(FeederOptions options, Notes notes)
    {
        DataFrame.Rows(_net, "bus").ForEach(bus => _buses[bus.Index] = bus);
        DataFrame.Rows(_net, "switch").ForEach(ReadSwitch);
        foreach (FrameRow row in Live("ext_grid").Concat(Live("gen").Where(generator => generator.Flag("slack") == true)))
        {
            if (End(row, "bus") is { } at)
            {
                _network.Sources.Add(new Attachment(_buses[at.Bus].Name, at));
            }
        }

        foreach (FrameRow row in Closed("line", "l", "from_bus", "to_bus"))
        {
            Join(row, BranchKind.Cable, End(row, "from_bus", "l"), End(row, "to_bus", "l"), Derated(AmpsOf(row, "max_i_ka"), row));
        }

        foreach (FrameRow row in Closed("impedance", "", "from_bus", "to_bus"))
        {
            Join(row, BranchKind.Cable, End(row, "from_bus"), End(row, "to_bus"), null);
        }

        Closed("trafo", "t", "hv_bus", "lv_bus").ForEach(row => ReadTransformer(row, "t", ["hv", "lv"], _ => Derated(KvaOf(row, "sn"), row)));
        Closed("trafo3w", "t3", "hv_bus", "mv_bus", "lv_bus")
            .ForEach(row => ReadTransformer(row, "t3", ["hv", "mv", "lv"], side => KvaOf(row, $"sn_{side}")));
        Live("load").ForEach(row => ReadLoad(row, Phases.None));
        Live("asymmetric_load")
            .ForEach(row =>
                ReadLoad(
                    row,
                    PhasePowers.Where(power => row.Number(power.Column) is not (null or 0)).Aggregate(Phases.None, (all, power) => all | power.Phase)
                )
            );
        foreach (string table in options.Load == OwnLoad.None ? [] : PandapowerDemands.Tables)
        {
            Live(table).FindAll(row => row.Flag("slack") != true).ForEach(row => ReadDemand(table, row));
        }

        if (_openSwitches.Count > 0)
        {
            notes.Note($"applied the open switches, {Wording.Number(_openSwitches.Count)} in all");
        }

        return _network;
    }

    private List<FrameRow> Live(string table) => DataFrame.Rows(_net, table).FindAll(row => row.IsInService);

    /// <summary>The branches in service. Any that is off at one end or all is noted, to explain loads that are cut off.</summary>
    private List<FrameRow> Closed(string table, string switchKind, params string[] ends)
    {
        List<FrameRow> rows = DataFrame.Rows(_net, table);
        foreach (FrameRow row in rows.Where(row => !row.IsInService || ends.Any(end => End(row, end, switchKind) is null)))
        {
            _network.Openings.Add(new Opening(row.Name, [.. ends.Select(row.Text).OfType<string>()]));
        }

        return rows.FindAll(row => row.IsInService);
    }

    private void ReadSwitch(FrameRow row)
    {
        string kind = row.Required("et");
        if (row.Flag("closed") == false)
        {
            _openSwitches.Add((kind, row.Required("element"), row.Required("bus")));
            _network.Openings.AddRange(kind == "b" ? [new Opening(row.Name, [row.Required("element"), row.Required("bus")])] : []);
        }
        else if (kind == "b")
        {
            Join(row, BranchKind.Joint, End(row, "bus"), End(row, "element"), AmpsOf(row, "in_ka"));
        }
    }

    /// <summary>Where an element meets a bus, or null if that bus is out of service or a switch there is open.</summary>
    private Terminal? End(FrameRow row, string column, string switchKind = "")
    {
        FrameRow bus = _buses.GetValueOrDefault(row.Required(column)) ?? throw row.Wrong(column, "the index of a bus");
        return bus.IsInService && !_openSwitches.Contains((switchKind, row.Index, bus.Index))
            ? new Terminal(bus.Index, Phases.All, Network.PhaseVolts(bus.Number("vn_kv")))
            : null;
    }

    private void Join(FrameRow row, BranchKind kind, Terminal? from, Terminal? to, double? amps)
    {
        if (from is not null && to is not null)
        {
            _network.Branches.Add(new Branch(row.Name, kind, from, to) { Amps = amps });
        }
    }

    private void ReadTransformer(FrameRow row, string switchKind, string[] sides, Func<string, double?> kvaOf)
    {
        var windings = new List<(Terminal, double?)>();
        foreach (string side in sides)
        {
            if (End(row, $"{side}_bus", switchKind) is { } at)
            {
                windings.Add((at with { Volts = Network.PhaseVolts(row.Number($"vn_{side}_kv")) ?? at.Volts }, kvaOf(side)));
            }
        }

        _network.Branches.AddRange(windings.Count > 1 ? Windings.Branches(row.Name, windings) : []);
    }

    private void ReadDemand(string table, FrameRow row)
    {
        if (End(row, "bus") is { } at)
        {
            List<Demand> demands = [.. PandapowerDemands.Of(table, row, at)];
            _network.Demands.AddRange(demands);
            _network.Unpowered.AddRange(demands.Count == 0 && table == "load" ? [new Attachment(row.Name, at)] : []);
        }
    }

    private void ReadLoad(FrameRow row, Phases phases)
    {
        if (End(row, "bus") is { } at)
        {
            _network.Loads.Add(new Attachment(row.Name, at with { Phases = phases }));
        }
    }
}
