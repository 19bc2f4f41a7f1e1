using System.CommandLine;
using System.CommandLine.Parsing;
using OrleansGrid.Cli.Inputs;
using OrleansGrid.Cli.Output;
using OrleansGrid.Cli.Report;
using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Sizing;

internal sealed class SizeCommand : Command
{
    private const decimal UsualShare = 0.95m;

    private readonly Option<string?> _sweep;
    private readonly Option<decimal?> _share;
    private readonly Option<bool> _json;
    private readonly Option<bool> _csv;
    private readonly Option<string?> _report;
    private readonly MarketSource _source;

    public SizeCommand()
        : base("size", "Find the least supply that a log's cars need, or the most drivers that a fuse or a feeder can take, under each rule.")
    {
        var flags = new Flags(this);
        _sweep = flags.Choice(
            "--sweep",
            [SizeResult.Amps, SizeResult.Drivers],
            "What to vary. Default: drivers with --amps or --feeder, otherwise amps."
        );
        _share = flags.Parsed(
            "--share",
            "SHARE",
            "The share of cars that must be filled. Default 95%.",
            "a share above 0 and up to 1, such as 0.9 or 90%",
            text =>
                (text.EndsWith('%') ? Flags.NumberIn(text[..^1]) / 100 : Flags.NumberIn(text)) is > 0 and <= 1 and var share ? share : (decimal?)null
        );
        _json = flags.Switch("--json", "Print the result as JSON.");
        _csv = flags.Switch("--csv", "Print every rule at every size as CSV.");
        _report = flags.Text("--report", "FILE.html", "Write a page with the answers and the curves.");
        _source = new MarketSource(this);
        SetAction((parsed, stop) => Task.Run(() => Run(parsed, stop), stop));
    }

    private static bool Has(ParseResult parsed, string flag) => parsed.GetResult(flag) is OptionResult { Implicit: false };

    private static void Refuse(ParseResult parsed, string flag, string why)
    {
        if (Has(parsed, flag))
        {
            throw new InvalidInputException(flag, why);
        }
    }

    private void Run(ParseResult parsed, CancellationToken stop)
    {
        bool hasSupply = Has(parsed, "--amps") || Has(parsed, "--feeder");
        bool sweepsAmps = (parsed.GetValue(_sweep) ?? (hasSupply ? SizeResult.Drivers : SizeResult.Amps)) == SizeResult.Amps;
        Check(parsed, sweepsAmps, hasSupply);
        ScalableSite site = _source.ReadScalable(parsed);
        if (!site.AsGiven.Rules.IsCharging || site.AsGiven.Sessions.Count == 0)
        {
            throw new InvalidInputException("", "size needs cars: give --log, or a charging market with charging sessions");
        }

        (var progress, decimal share) = (new Progress(parsed.InvocationConfiguration.Error), parsed.GetValue(_share) ?? UsualShare);
        SizeResult result;
        if (sweepsAmps)
        {
            result = Search.LeastAmps(new Sweep(site.WithAmps, "A", progress, stop), share);
        }
        else
        {
            var drivers = site.Drivers!.Value;
            TextFlags
                .NotesOf(parsed)
                .Note($"the log has {Wording.Count(drivers.Pool.LoggedDrivers, "driver")}; further ones are copies of them, moved by whole days");
            result = Search.MostDriversOf(new Sweep(drivers.With, "drivers", progress, stop), share);
        }

        Write(parsed, result);
        if (parsed.GetValue(_report) is { } path)
        {
            ReportFile.Write(path, SizePage.Html(result, site.AsGiven));
            TextFlags.NotesOf(parsed).Note($"wrote the report to {path}");
        }
    }

    /// <summary>Refuses what would have no effect or could not be written, before a long run rather than after it.</summary>
    private void Check(ParseResult parsed, bool sweepsAmps, bool hasSupply)
    {
        Refuse(parsed, "--score", "size runs every score");
        if (sweepsAmps)
        {
            Refuse(parsed, "--amps", "the sweep sets the amps; leave this out, or sweep the drivers");
            Refuse(parsed, "--headroom", "the sweep sets the amps; give the building's load with --other-load");
        }
        else if (!hasSupply || !Has(parsed, "--log"))
        {
            throw new InvalidInputException("--sweep", "a sweep of drivers needs --log, with --amps N or --feeder FILE");
        }

        if (parsed.GetValue(_json))
        {
            Refuse(parsed, "--csv", "give either --json or --csv, not both");
        }

        if (parsed.GetValue(_report) is { } path)
        {
            ReportFile.Check(path);
        }
    }

    private void Write(ParseResult parsed, SizeResult result)
    {
        TextWriter output = parsed.InvocationConfiguration.Output;
        if (parsed.GetValue(_json))
        {
            output.WriteLine(JsonOutput.Write(result));
        }
        else if (parsed.GetValue(_csv))
        {
            CsvOutput.Write(
                output,
                [result.Sweep, "rule", "filled_share", "kwh", "energy_cost", "peak_amps", "overloaded_minutes"],
                result.Curves.Select(trial =>
                    new object?[] { trial.Size, trial.Rule, trial.FilledShare, trial.Kwh, trial.EnergyCost, trial.PeakAmps, trial.OverloadedMinutes }
                )
            );
        }
        else
        {
            var words = new SizeWords(result);
            ComparisonTable.WriteAligned(output, [words.CurveHeadings, .. words.CurveRows], ruleColumn: 1);
            output.WriteLine($"\n{words.Question}:");
            ComparisonTable.WriteAligned(output, [words.AnswerHeadings, .. words.AnswerRows], ruleColumn: 0);
            output.WriteLine();
            words.Findings().ToList().ForEach(output.WriteLine);
        }
    }
}
