using OrleansGrid.Cli.Report;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Sizing;

internal static class SizePage
{
    public static string Html(SizeResult result, Market market)
    {
        var words = new SizeWords(result);
        return Markup.Page(
            words.Question,
            CurveChart.Css,
            $"""
            <h1>{Markup.Text(words.Question)}</h1>
            {string.Join('\n', words.Findings().Select(finding => $"<p>{Markup.Text(finding)}</p>"))}
            {Markup.Table(words.AnswerHeadings, words.AnswerRows)}
            <p class="aside">Uncontrolled charging is charging at once. It ignores the limits, so it counts only where it overloads none.</p>
            {Charts(result, words.Unit, market)}
            {Markup.Folded("Every rule at every size", Markup.Table(words.CurveHeadings, words.CurveRows))}
            """
        );
    }

    /// <summary>Rules deliver different amounts, so their costs are compared by the kWh.</summary>
    private static string Charts(SizeResult result, string unit, Market market)
    {
        Trial[] trials = result.Curves;
        if (trials[0].Size == trials[^1].Size)
        {
            return "";
        }

        decimal? CostOfKwh(Trial trial) => trial.Kwh == 0 ? null : trial.EnergyCost / trial.Kwh;

        return "<h2>The curves</h2>"
            + CurveChart.Html("Cars filled, in per cent", unit, trials, trial => 100 * trial.FilledShare, goal: 100 * result.Share)
            + (
                trials.Any(trial => CostOfKwh(trial) is not null)
                    ? CurveChart.Html($"The cost of a kWh{(market.Currency is null ? "" : $", in {market.Currency}")}", unit, trials, CostOfKwh)
                    : ""
            )
            + CurveChart.Html("The cars' peak, in amps on the busiest phase", unit, trials, trial => trial.PeakAmps);
    }
}
