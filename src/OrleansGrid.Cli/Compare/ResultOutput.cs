using System.CommandLine;
using System.Globalization;
using System.Text.Json.Nodes;
using OrleansGrid.Cli.Report;
using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Comparison;

namespace OrleansGrid.Cli.Compare;

/// <summary>The forms that a result can take: a table, JSON or CSV, with the comparison of rules or a report beside it.</summary>
internal sealed class ResultOutput
{
    private readonly Option<bool> _json = new("--json") { Description = "Print the result as JSON." };
    private readonly Option<bool> _csv = new("--csv") { Description = "Print the result as CSV; with --compare, the comparison." };
    private readonly Option<bool> _compare = new("--compare") { Description = "Also run a charging market under the rules in common use." };
    private readonly Option<string?> _report = new("--report")
    {
        HelpName = "FILE.html",
        Description = "Write a page with a charging market's load against its limits, and its prices over time.",
    };

    public ResultOutput(Command command)
    {
        command.Add(_json);
        command.Add(_csv);
        command.Add(_compare);
        command.Add(_report);
    }

    /// <summary>Refuses what could not be written, before a long run rather than after it.</summary>
    public void Check(ParseResult parsed, Market market)
    {
        string? report = parsed.GetValue(_report);
        if (parsed.GetValue(_json) && parsed.GetValue(_csv))
        {
            throw new InvalidInputException("--csv", "give either --json or --csv, not both");
        }

        if ((parsed.GetValue(_compare) || report is not null) && (!market.Rules.IsCharging || market.Sessions.Count == 0))
        {
            throw new InvalidInputException(report is null ? "--compare" : "--report", "this needs a charging market with charging sessions");
        }

        if (report is not null)
        {
            ReportFile.Check(report);
        }
    }

    /// <summary>Prints the result as asked, and writes any report.</summary>
    /// <param name="parsed">The command line.</param>
    /// <param name="run">The market and its result.</param>
    /// <param name="writeJson">Prints the command's own JSON object.</param>
    /// <param name="writeTable">Prints the command's own table.</param>
    public void Write(ParseResult parsed, ReportedRun run, Action<TextWriter> writeJson, Action<TextWriter> writeTable)
    {
        TextWriter output = parsed.InvocationConfiguration.Output;
        var outcomes = new Lazy<IReadOnlyList<RuleOutcome>>(() => RuleComparison.Of(run.Market));
        bool compares = parsed.GetValue(_compare);
        if (parsed.GetValue(_json) && compares)
        {
            output.WriteLine(WithComparison(writeJson, outcomes.Value));
        }
        else if (parsed.GetValue(_json))
        {
            writeJson(output);
        }
        else if (parsed.GetValue(_csv) && compares)
        {
            ComparisonTable.WriteCsv(output, outcomes.Value);
        }
        else if (parsed.GetValue(_csv))
        {
            ResultCsv.Write(output, run.Market, run.Result);
        }
        else
        {
            writeTable(output);
            if (compares)
            {
                output.WriteLine();
                ComparisonTable.Write(output, run.Market.Rules, outcomes.Value);
            }
        }

        if (parsed.GetValue(_report) is { } path)
        {
            ReportFile.Write(path, new ReportPage(run, outcomes.Value).Html());
            parsed.InvocationConfiguration.Error.WriteLine($"note: wrote the report to {path}");
        }
    }

    private static string WithComparison(Action<TextWriter> writeJson, IReadOnlyList<RuleOutcome> outcomes)
    {
        using var json = new StringWriter(CultureInfo.InvariantCulture);
        writeJson(json);
        JsonNode result = JsonNode.Parse(json.ToString())!;
        result["comparison"] = JsonNode.Parse(JsonOutput.Write(outcomes));
        return JsonOutput.Write(result);
    }
}
