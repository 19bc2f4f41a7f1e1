using System.Globalization;
using OrleansGrid.Formats.Csv;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Comparison;

namespace OrleansGrid.Cli.Report;

/// <summary>The comparison of rules, for people and for spreadsheets.</summary>
internal static class ComparisonTable
{
    /// <summary>What overloads are counted in.</summary>
    public static string SlotsOf(MarketRules rules) => rules.ClearsByMinute ? "minutes" : "slots";

    public static string[] Headings(MarketRules rules) =>
        ["rule", "value", "of uncontrolled", "kWh", "cars filled", $"overloaded {SlotsOf(rules)}", "peak A", "payments", "left empty", "energy cost"];

    public static IEnumerable<string[]> Cells(IReadOnlyList<RuleOutcome> outcomes) =>
        outcomes.Select(outcome =>
            new[]
            {
                outcome.Rule,
                Fixed(outcome.Value, 2),
                outcomes[0].Value == 0 ? "-" : Percent(outcome.Value / outcomes[0].Value),
                Fixed(outcome.Kwh, 1),
                Percent(outcome.FilledShare),
                Fixed(outcome.OverloadedSlots, 0),
                Fixed(outcome.PeakAmps, 0),
                outcome.Payments is { } payments ? Fixed(payments, 2) : "-",
                Fixed(outcome.EmptyCars, 0),
                outcome.EnergyCost is { } cost ? Fixed(cost, 2) : "-",
            }
        );

    public static string Fixed(decimal number, int decimals) => number.ToString($"N{decimals}", CultureInfo.InvariantCulture);

    /// <summary>Rounded down, so that 100.0% means all.</summary>
    public static string Percent(decimal share) => $"{Fixed(decimal.Floor(share * 1000) / 10, 1)}%";

    public static void Write(TextWriter output, MarketRules rules, IReadOnlyList<RuleOutcome> outcomes) =>
        WriteAligned(output, [Headings(rules), .. Cells(outcomes)], ruleColumn: 0);

    /// <summary>Every column but the rule's is a number with fixed decimals, so each is set to the right as text.</summary>
    public static void WriteAligned(TextWriter output, string[][] rows, int ruleColumn)
    {
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        foreach (string[] row in rows)
        {
            output.WriteLine(
                string.Join("  ", row.Select((cell, column) => column == ruleColumn ? cell.PadRight(widths[column]) : cell.PadLeft(widths[column])))
            );
        }
    }

    public static void WriteCsv(TextWriter output, IReadOnlyList<RuleOutcome> outcomes) =>
        CsvOutput.Write(
            output,
            ["rule", "value", "kwh", "filled_share", "overloaded_slots", "peak_amps", "payments", "empty_cars", "energy_cost"],
            outcomes.Select(o =>
                new object?[] { o.Rule, o.Value, o.Kwh, o.FilledShare, o.OverloadedSlots, o.PeakAmps, o.Payments, o.EmptyCars, o.EnergyCost }
            )
        );
}
