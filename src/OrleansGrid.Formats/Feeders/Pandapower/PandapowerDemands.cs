using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders.Pandapower;

/// <summary>What the rows of pandapower's tables of loads and generators draw. They have no shapes.</summary>
internal static class PandapowerDemands
{
    private static readonly (string Suffix, Phases Phase)[] Balanced = [("", Phases.All)];
    private static readonly (string Suffix, Phases Phase)[] ByPhase = [("_a", Phases.L1), ("_b", Phases.L2), ("_c", Phases.L3)];

    public static string[] Tables { get; } = ["load", "asymmetric_load", "sgen", "asymmetric_sgen", "gen", "storage", "motor", "ward", "xward"];

    /// <summary>There are none where the row gives no power.</summary>
    public static IEnumerable<Demand> Of(string table, FrameRow row, Terminal at)
    {
        foreach ((string suffix, Phases phases) in table.StartsWith("asymmetric", StringComparison.Ordinal) ? ByPhase : Balanced)
        {
            if (PowerOf(table, row, suffix) is ({ } kw, var kvar))
            {
                double scaling = Bounded(row, "scaling") ?? 1;
                yield return new Demand(row.Name, at with { Phases = phases }, Demand.KvaOf(kw * scaling, (kvar ?? 0) * scaling))
                {
                    IsSolar =
                        row.Text("type")?.ToLowerInvariant() is { } type && (type.StartsWith("pv", StringComparison.Ordinal) || type == "solar"),
                };
            }
        }
    }

    private static (double? Kw, double? Kvar) PowerOf(string table, FrameRow row, string suffix)
    {
        // Before version 2, power was in kW, and generation was negative already.
        double? Kw(string name, int sign = 1) => (Bounded(row, $"{name}_mw") * 1000 * sign) ?? Bounded(row, $"{name}_kw");
        double? Kvar(string name) => (Bounded(row, $"{name}_mvar") * 1000) ?? Bounded(row, $"{name}_kvar");
        switch (table)
        {
            case "ward" or "xward":
                return ((Kw("ps") ?? 0) + (Kw("pz") ?? 0), (Kvar("qs") ?? 0) + (Kvar("qz") ?? 0));
            case "motor":
                double? kw = Kw("pn_mech") * (Bounded(row, "loading_percent") ?? 100) / (Network.Known(Bounded(row, "efficiency_percent")) ?? 100);
                return (kw / (Network.Known(Bounded(row, "cos_phi")) ?? 1), 0);
            case "sgen" or "asymmetric_sgen" or "gen":
                return (Kw($"p{suffix}", -1), 0);
            default:
                return (Kw($"p{suffix}"), Kvar($"q{suffix}"));
        }
    }

    private static double? Bounded(FrameRow row, string column) =>
        row.Number(column) switch
        {
            null or double.NaN => null,
            >= -1e12 and <= 1e12 and var number => number,
            _ => throw row.Wrong(column, "a smaller number"),
        };
}
