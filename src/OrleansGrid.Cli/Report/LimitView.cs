using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;
using static OrleansGrid.Cli.Report.ComparisonTable;

namespace OrleansGrid.Cli.Report;

/// <summary>One limit in the report: its load as scheduled, and as it would be uncontrolled.</summary>
internal sealed record LimitView(LimitLoad Scheduled, LimitLoad Uncontrolled)
{
    public static string[] Headings(MarketRules rules) =>
        ["limit", "allows A", "peak A", "uncontrolled peak A", $"overloaded {SlotsOf(rules)}", "if uncontrolled"];

    public Limit Limit => Scheduled.Limit;

    public string Title => Limit.Name ?? Limit.Id;

    /// <summary>How hard uncontrolled charging presses on it, as a share of what it allows at the time.</summary>
    public double Pressure =>
        Uncontrolled
            .Periods.SelectMany(period => period.Amps.Zip(period.AllowedAmps, (amps, allowed) => amps / Math.Max(1.0, allowed)))
            .DefaultIfEmpty()
            .Max();

    /// <summary>The slot in which uncontrolled charging comes nearest to what is allowed, or goes furthest past it.</summary>
    public long? HardestSlot =>
        Uncontrolled.Periods.MaxBy(period => period.Amps.Zip(period.AllowedAmps, (amps, allowed) => amps - allowed).Max())?.FirstSlot;

    public string[] Cells =>
        [
            Title,
            .. new[] { Limit.Amps, Scheduled.PeakAmps, Uncontrolled.PeakAmps, Scheduled.OverloadedSlots, Uncontrolled.OverloadedSlots }.Select(n =>
                Fixed(n, 0)
            ),
        ];

    public string Charts(Timeline whole)
    {
        // Under a cap or other load on one phase, the busiest phase and the tightest need not be the same.
        Phases[] views = Scheduled.Allowance.IsAlikeOnAllPhases ? [Phases.All] : [Phases.L1, Phases.L2, Phases.L3];
        Timeline? closeUp = HardestSlot is { } slot ? whole.CloseUp(slot) : null;
        string steps = whole.SlotsPerStep > 1 ? $"the highest in each {whole.StepLength}" : "slot by slot";
        return string.Join(
            '\n',
            views.Select(phases =>
                Chart(whole, phases, steps) + (closeUp is null ? "" : Chart(closeUp, phases, $"its hardest days, {closeUp.Dates}"))
            )
        );
    }

    private static double[] Highest(Timeline timeline, IEnumerable<(long First, long End, long Amps)> periods)
    {
        double[] highest = new double[timeline.Steps];
        foreach ((long first, long end, long amps) in periods)
        {
            foreach ((int step, _) in timeline.Cover(first, end))
            {
                highest[step] = Math.Max(highest[step], amps);
            }
        }

        return highest;
    }

    private static IEnumerable<(long, long, long)> On(Phases phases, LimitLoad load) =>
        load.Periods.Select(period => (period.FirstSlot, period.EndSlot, period.Amps.Where((_, phase) => Allowance.Includes(phases, phase)).Max()));

    private IEnumerable<(long, long, long)> Allowed(Phases phases)
    {
        Allowance allowance = Scheduled.Allowance;
        int phase = phases switch
        {
            Phases.L2 => 1,
            Phases.L3 => 2,
            _ => 0,
        };
        return allowance
            .Changes.Prepend(long.MinValue)
            .Zip(allowance.Changes.Append(long.MaxValue), (first, end) => (first, end, (long)allowance.At(first)[phase]));
    }

    private double[] Mean(Timeline timeline, Phases phases)
    {
        double[] mean = new double[timeline.Steps];
        foreach ((long first, long end, long amps) in On(phases, Scheduled))
        {
            foreach ((int step, long slots) in timeline.Cover(first, end))
            {
                mean[step] += (double)amps * slots / timeline.SlotsPerStep;
            }
        }

        return mean;
    }

    private string Chart(Timeline timeline, Phases phases, string what)
    {
        // A day's highest load is at the limit after one busy hour. Its mean shows how full the day was.
        Series[] mean = timeline.SlotsPerStep > 1 ? [new Series("scheduled, mean", "mean", Mean(timeline, phases))] : [];
        return StepChart.Html(
            $"{Title}: {what}",
            phases == Phases.All ? "Amps on the busiest phase" : $"Amps on {phases}",
            timeline,
            [
                new Series("uncontrolled", "uncontrolled", Highest(timeline, On(phases, Uncontrolled))),
                new Series("scheduled", "scheduled", Highest(timeline, On(phases, Scheduled))),
                .. mean,
                new Series("limit", "limit", Highest(timeline, Allowed(phases))),
            ]
        );
    }
}
