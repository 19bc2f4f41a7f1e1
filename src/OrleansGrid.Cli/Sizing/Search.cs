using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Comparison;

namespace OrleansGrid.Cli.Sizing;

/// <summary>The least supply, or the most drivers, with which a rule meets the share.</summary>
/// <param name="Rule">Its name.</param>
/// <param name="Met">The trial at that size. Null if no size that was tried meets the share.</param>
/// <param name="Missed">The nearest trial that does not, and so shows what binds. Null if the sweep ended before any.</param>
internal sealed record Answer(string Rule, Trial? Met, Trial? Missed);

/// <summary><c>Curves</c> has every rule at each of a few round sizes.</summary>
internal sealed record SizeResult(string Sweep, decimal Share, Trial[] Curves, Answer[] Answers)
{
    public const string Amps = "amps";
    public const string Drivers = "drivers";

    public Answer Of(string rule) => Answers.Single(answer => answer.Rule == rule);
}

/// <summary>
/// Tries round sizes, and then halves the gap in which each rule begins to miss the share. A rule's share need not rise with every amp, so
/// the gap is the one nearest to the easy end: no round size that is easier than an answer misses.
/// </summary>
internal static class Search
{
    public const int MostDrivers = 2_000;

    private const int SizesOfSupply = 12;

    /// <summary>An answer is exact up to this size, and beyond it to one part in so many.</summary>
    private const int Precision = 100;

    private static readonly int[] UsualFuses = [10, 13, 16, 20, 25, 32, 40, 50, 63, 80];
    private static readonly int[] HigherFuses = [100, 125, 160, 200, 250, 315, 400, 500, 630, 800];
    private static readonly int[] RoundCounts = [5, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1_000, 1_500, MostDrivers];

    public static SizeResult LeastAmps(Sweep sweep, decimal share)
    {
        int[] fuses =
        [
            .. UsualFuses,
            .. HigherFuses,
            .. HigherFuses.Select(amps => amps * 10),
            .. HigherFuses.Select(amps => amps * 100),
            FieldChecks.MostAmps,
        ];

        // More supply than uncontrolled charging needs changes nothing.
        (int low, int top) = (0, fuses.Length - 1);
        while (low < top)
        {
            int middle = (low + top) / 2;
            (low, top) = sweep.At(fuses[middle], RuleComparison.Uncontrolled).OverloadsRoot ? (middle + 1, top) : (low, middle);
        }

        int[] sizes = [.. fuses.Take(top + 1).TakeLast(SizesOfSupply)];
        return Answered(SizeResult.Amps, sweep, share, sweep.AllAt(sizes), easiestFirst: [.. sizes.Reverse(), 0]);
    }

    public static SizeResult MostDriversOf(Sweep sweep, decimal share)
    {
        var curves = new List<Trial>();
        foreach (int drivers in RoundCounts)
        {
            Trial[] trials = sweep.AllAt(drivers);
            curves.AddRange(trials);

            // Among a few drivers, one who stays too briefly can make every rule miss, whatever the room.
            if (!Array.Exists(trials, trial => trial.Meets(share)) && trials[0].OverloadedMinutes > 0)
            {
                break;
            }
        }

        return Answered(SizeResult.Drivers, sweep, share, [.. curves], easiestFirst: [1, .. curves.Select(trial => trial.Size).Distinct()]);
    }

    private static SizeResult Answered(string swept, Sweep sweep, decimal share, Trial[] curves, int[] easiestFirst) =>
        new(swept, share, curves, sweep.InParallel(RuleComparison.Rules, rule => AnswerOf(sweep, rule, share, easiestFirst)));

    private static Answer AnswerOf(Sweep sweep, string rule, decimal share, int[] easiestFirst)
    {
        Trial? met = null;
        foreach (Trial trial in easiestFirst.Select(size => sweep.At(size, rule)))
        {
            if (trial.Meets(share))
            {
                met = trial;
            }
            else if (sweep.At(trial.Size, RuleComparison.Uncontrolled).OverloadedMinutes > 0)
            {
                return met is null ? new Answer(rule, null, trial) : Narrowed(sweep, share, met, trial);
            }
        }

        return new Answer(rule, met, null);
    }

    private static Answer Narrowed(Sweep sweep, decimal share, Trial met, Trial missed)
    {
        while (Math.Abs(met.Size - missed.Size) > Math.Max(1, met.Size / Precision))
        {
            Trial middle = sweep.At((met.Size + missed.Size) / 2, met.Rule);
            (met, missed) = middle.Meets(share) ? (middle, missed) : (met, middle);
        }

        return new Answer(met.Rule, met, missed);
    }
}
