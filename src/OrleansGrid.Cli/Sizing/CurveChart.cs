using System.Globalization;
using OrleansGrid.Cli.Report;
using OrleansGrid.Mechanisms.Comparison;

namespace OrleansGrid.Cli.Sizing;

/// <summary>One measure against the size, with a line for each rule. The sizes rise by steps of about one ratio, so their axis is logarithmic.</summary>
internal static class CurveChart
{
    public const string Css = """
        .curve { fill: none; stroke: var(--mark); stroke-width: 2; stroke-linejoin: round; }
        .curve.rule-6 { stroke-width: 4; } .curve.rule-0 { stroke-dasharray: 2 4; } .curve.rule-3, .curve.rule-5 { stroke-dasharray: 9 4; }
        .rule-0 { --mark: #808a96; } .rule-1 { --mark: #d08a1c; } .rule-2 { --mark: #b5589f; } .rule-3 { --mark: #3f8ad0; }
        .rule-4 { --mark: #9a7b55; } .rule-5 { --mark: #8a74d6; } .rule-6 { --mark: #1d9e74; }
        """;

    private const int Side = 1_000;

    /// <param name="caption">What it shows.</param>
    /// <param name="unit">Of the sizes.</param>
    /// <param name="trials">Every rule at two sizes or more.</param>
    /// <param name="valueOf">Null where a trial has none.</param>
    /// <param name="goal">Drawn as a level line.</param>
    public static string Html(string caption, string unit, Trial[] trials, Func<Trial, decimal?> valueOf, decimal? goal = null)
    {
        int[] sizes = [.. trials.Select(trial => trial.Size).Distinct()];
        double[] values = [.. trials.Select(valueOf).Append(goal).OfType<decimal>().Select(value => (double)value)];
        double gap = StepChart.RoundGap(Math.Max(values.Max() - values.Min(), Math.Max(1e-6, Math.Abs(values.Max()) / 100)) / 5);
        (int lowest, int highest) = ((int)Math.Floor(values.Min() / gap), (int)Math.Ceiling(values.Max() / gap));
        highest = Math.Max(highest, lowest + 1);

        double X(int size) => Math.Log((double)size / sizes[0]) / Math.Log((double)sizes[^1] / sizes[0]);
        double Y(double value) => ((value / gap) - lowest) / (highest - lowest);
        string Level(double value) => Text($"M0 {Side * (1 - Y(value)):0}H{Side}");
        string Line(string rule) =>
            string.Join(
                ' ',
                trials
                    .Where(trial => trial.Rule == rule && valueOf(trial) is not null)
                    .Select(
                        (trial, place) =>
                            Text($"{(place == 0 ? 'M' : 'L')}{Side * X(trial.Size):0} {Side * (1 - Y((double)valueOf(trial)!.Value)):0}")
                    )
            );

        double[] marks = [.. Enumerable.Range(lowest, highest - lowest + 1).Select(step => step * gap)];
        IEnumerable<string> labels = marks
            .Select(mark => Text($"<span class=\"y\" style=\"bottom:{100 * Y(mark):0.##}%\">{mark:#,0.######}</span>"))
            .Concat(
                sizes.Select(
                    (size, place) =>
                        Text($"<span class=\"x{(place % 2 == 1 ? " minor" : "")}\" style=\"left:{100 * X(size):0.##}%\">{size:#,0}</span>")
                )
            );
        IEnumerable<(int Place, string Rule)> rules = RuleComparison.Rules.Index();
        return $"""
            <figure>
            <figcaption>{Markup.Text(caption)}, by {Markup.Text(unit)}</figcaption>
            <p class="legend">{string.Concat(rules.Select(each => $"<span><i class=\"rule-{each.Place}\"></i>{Markup.Text(each.Rule)}</span>"))}{(
                goal is null ? "" : "<span><i class=\"limit\"></i>wanted</span>"
            )}</p>
            <div class="plot"><svg viewBox="0 0 {Side} {Side}" preserveAspectRatio="none" overflow="visible" role="img" aria-label="{Markup.Text(
                caption
            )}">
            <path class="grid" d="{string.Concat(marks.Select(Level))}"/>
            {(goal is { } level ? $"<path class=\"limit\" d=\"{Level((double)level)}\"/>" : "")}
            {string.Join('\n', rules.Select(each => $"<path class=\"curve rule-{each.Place}\" d=\"{Line(each.Rule)}\"/>"))}
            </svg>{string.Concat(labels)}</div>
            </figure>
            """;
    }

    private static string Text(FormattableString text) => text.ToString(CultureInfo.InvariantCulture);
}
