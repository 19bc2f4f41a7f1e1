using System.Globalization;
using System.Text;

namespace OrleansGrid.Cli.Report;

/// <summary>A value for each step of a timeline. <c>Style</c> is a class of the page's style sheet.</summary>
internal sealed record Series(string Name, string Style, double[] Values);

/// <summary>A chart that stretches to any width. The lines are SVG and the labels HTML, so that the text keeps its size on a phone.</summary>
internal static class StepChart
{
    private const int Height = 1_000;

    public static string Html(string caption, string unit, Timeline timeline, params Series[] series)
    {
        double highest = series.Max(line => line.Values.Max());
        double gap = RoundGap((highest > 0 ? highest : 1) / 5);
        int gaps = (int)Math.Floor((highest / gap) + 1e-9) + 1;
        var grid = new StringBuilder();
        var labels = new StringBuilder();
        for (int i = 0; i <= gaps; i++)
        {
            grid.Append(CultureInfo.InvariantCulture, $"M0 {Height * i / gaps}H{timeline.Steps}");
            labels.Append(
                CultureInfo.InvariantCulture,
                $"<span class=\"y\" style=\"bottom:{100.0 * i / gaps:0.##}%\">{gap * i:#,0.#########}</span>"
            );
        }

        foreach ((int index, (double place, string text)) in timeline.Labels().Index())
        {
            labels.Append(
                CultureInfo.InvariantCulture,
                $"<span class=\"x{(index % 2 == 1 ? " minor" : "")}\" style=\"left:{place * 100:0.##}%\">{text}</span>"
            );
        }

        string legend = string.Concat(series.Select(line => $"<span><i class=\"{line.Style}\"></i>{Markup.Text(line.Name)}</span>"));
        string width = ((double)timeline.Slots / timeline.SlotsPerStep).ToString("0.###", CultureInfo.InvariantCulture);
        return $"""
            <figure>
            <figcaption>{Markup.Text(caption)}</figcaption>
            <p class="legend"><b>{Markup.Text(unit)}</b>{legend}</p>
            <div class="plot"><svg viewBox="0 0 {width} {Height}" preserveAspectRatio="none" role="img" aria-label="{Markup.Text(caption)}">
            <path class="grid" d="{grid}"/>
            {string.Join('\n', series.Select(line => $"<path class=\"{line.Style}\" d=\"{Outline(line, gap * gaps)}\"/>"))}
            </svg>{labels}</div>
            </figure>
            """;
    }

    /// <summary>1, 2 or 5 times a power of ten.</summary>
    public static double RoundGap(double least)
    {
        double power = Math.Pow(10, Math.Floor(Math.Log10(least)));
        return power
            * (least / power) switch
            {
                <= 1 => 1,
                <= 2 => 2,
                <= 5 => 5,
                _ => 10,
            };
    }

    private static string Outline(Series series, double top)
    {
        bool isArea = series.Style != "limit";
        int[] heights = [.. series.Values.Select(value => Height - (int)Math.Round(value / top * Height))];
        var path = new StringBuilder($"M0 {(isArea ? Height : heights[0])}");
        for (int step = 0; step < heights.Length; step++)
        {
            if (step == 0 || heights[step] != heights[step - 1])
            {
                path.Append(CultureInfo.InvariantCulture, $"H{step}V{heights[step]}");
            }
        }

        return path.Append(CultureInfo.InvariantCulture, $"H{heights.Length}{(isArea ? $"V{Height}Z" : "")}").ToString();
    }
}
