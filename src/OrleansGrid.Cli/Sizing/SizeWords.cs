using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms.Comparison;
using static OrleansGrid.Cli.Report.ComparisonTable;

namespace OrleansGrid.Cli.Sizing;

/// <summary>A result as the tables and sentences that the terminal and the report share.</summary>
internal sealed class SizeWords(SizeResult result)
{
    private const int MinutesInHour = 60;

    private bool IsOfAmps => result.Sweep == SizeResult.Amps;

    public string Unit => IsOfAmps ? "amps" : "drivers";

    public string Question => IsOfAmps ? $"The least supply that fills {Wanted} of the cars" : $"The most drivers of whose cars {Wanted} are filled";

    public string[] AnswerHeadings => ["rule", IsOfAmps ? "least amps" : "most drivers", "cars filled", "kWh", "energy cost", "cars' peak A"];

    public IEnumerable<string[]> AnswerRows =>
        result.Answers.Select(answer =>
            answer.Met is { } met
                ? [answer.Rule, SizeOf(answer), Percent(met.FilledShare), Fixed(met.Kwh, 0), CostOf(met), Fixed(met.PeakAmps, 0)]
                : new[] { answer.Rule, "none", "-", "-", "-", "-" }
        );

    public string[] CurveHeadings => [Unit, "rule", "cars filled", "kWh", "energy cost", "cars' peak A", "overloaded minutes"];

    public IEnumerable<string[]> CurveRows =>
        result.Curves.Select(trial =>
            new[]
            {
                Fixed(trial.Size, 0),
                trial.Rule,
                Percent(trial.FilledShare),
                Fixed(trial.Kwh, 0),
                CostOf(trial),
                Fixed(trial.PeakAmps, 0),
                Fixed(trial.OverloadedMinutes, 0),
            }
        );

    private string Wanted => $"{Wording.Number(result.Share * 100)}%";

    public IEnumerable<string> Findings()
    {
        (Answer atOnce, Answer planned) = (result.Of(RuleComparison.Uncontrolled), result.Of(RuleComparison.Planned));
        if (atOnce.Met is { } free && planned.Met is { } plan)
        {
            yield return IsOfAmps
                ? $"Charging at once needs {Fixed(free.Size, 0)} A, and planned needs {Fixed(plan.Size, 0)} A, which is {Difference(plan.Size, free.Size)}."
                : $"Charging at once takes {SizeOf(atOnce)} drivers, and planned takes {SizeOf(planned)}.";
        }

        decimal most = result.Curves.Where(trial => trial.Rule == RuleComparison.Uncontrolled).Max(trial => trial.FilledShare);
        if (most < result.Share)
        {
            yield return $"Even with no limit only {Percent(most)} of the cars can be filled in their stays; see --share, --max-amps and --phases.";
        }

        foreach (Answer answer in new[] { atOnce, planned })
        {
            // That the swept limit binds is no news.
            if (answer.Missed is { FullLimits: not [] } missed && !(IsOfAmps && missed.FullLimits is [var only] && only.Amps == missed.Size))
            {
                string rule = answer.Rule == RuleComparison.Uncontrolled ? "Charging at once" : "Under planned";
                yield return $"{rule}, with {Fixed(missed.Size, 0)} {Unit}, what binds first is {string.Join("; then ", missed.FullLimits.Select(NameOf))}.";
            }
        }
    }

    private static string CostOf(Trial trial) => trial.EnergyCost is { } cost ? Fixed(cost, 2) : "-";

    private static string Difference(int amps, int other) =>
        amps == other || other == 0 ? "the same" : $"{Fixed(100m * Math.Abs(other - amps) / other, 0)}% {(amps < other ? "less" : "more")}";

    private static string NameOf(FullLimit limit) =>
        $"{limit.Name ?? limit.Id} ({Fixed(limit.Amps, 0)} A), full for "
        + (limit.Minutes < 2 * MinutesInHour ? Wording.Count(limit.Minutes, "minute") : Wording.Count(limit.Minutes / MinutesInHour, "hour"));

    private string SizeOf(Answer answer) => Fixed(answer.Met!.Size, 0) + (answer.Missed is null && !IsOfAmps ? " or more" : "");
}
