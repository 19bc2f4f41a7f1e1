using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Formats.Feeders;

/// <summary>Current on one phase just below a limit: constant, or as the weight of a curve.</summary>
internal sealed record Draw(string Limit, int Phase, double Amps, LoadCurve? Curve);

/// <summary>All that a feeder's own loads and generators send through each of its limits. It never changes, so threads can share it.</summary>
internal sealed class FeederLoad
{
    private readonly Dictionary<string, Total> _totals = [];
    private readonly List<Draw> _shaped = [];

    /// <summary>The limits come depth first, so that what is below one follows it without a break.</summary>
    public FeederLoad(IReadOnlyList<Limit> limits, IEnumerable<Draw> draws)
    {
        ILookup<string, Draw> under = draws.ToLookup(draw => draw.Limit);
        foreach (Limit limit in limits)
        {
            Total total = _totals[limit.Id] = new Total { FirstShaped = _shaped.Count };
            foreach (Draw draw in under[limit.Id])
            {
                total.Add(draw);
            }

            _shaped.AddRange(under[limit.Id].Where(draw => draw.Curve is not null));
        }

        foreach (Limit limit in limits.Reverse().Where(limit => limit.Parent is not null))
        {
            _totals[limit.Parent!].Add(_totals[limit.Id]);
        }
    }

    public static FeederLoad None { get; } = new([], []);

    /// <summary>The loads for which the file gives neither a power nor a shape.</summary>
    public IReadOnlyList<string> Unpowered { get; init; } = [];

    /// <summary>Rounded up, as an allowance rounds it.</summary>
    public static int WholeAmps(double amps) => (int)Math.Clamp(Math.Ceiling(amps - 1e-6), -FieldChecks.MostAmps, FieldChecks.MostAmps);

    public bool FlowsThrough(string limit) => _totals.GetValueOrDefault(limit)?.Count > 0;

    public bool Varies(string limit, int phase) => _totals.GetValueOrDefault(limit)?.ShapedCounts[phase] > 0;

    /// <summary>No less than all that is ever generated below a limit, in amps.</summary>
    public double MostGeneration(string limit) => _totals.GetValueOrDefault(limit)?.Generation ?? 0;

    /// <summary>The sum of the peaks is known already, and mostly settles it.</summary>
    public bool Exceeds(string limit, int phase, long amps) =>
        _totals.TryGetValue(limit, out Total? total)
        && WholeAmps(total.Constants[phase] + total.ShapedPeaks[phase]) > amps
        && WholeAmps(CurveOf(limit, phase).Highest) > amps;

    /// <summary>The amps through a limit that some load flows through.</summary>
    public LoadCurve CurveOf(string limit, int phase)
    {
        Total total = _totals[limit];
        IEnumerable<Draw> shaped = _shaped.Skip(total.FirstShaped).Take(total.ShapedCounts.Sum());
        return LoadCurve.Sum(total.Constants[phase], shaped.Where(draw => draw.Phase == phase).Select(draw => (draw.Curve!, draw.Amps)));
    }

    private sealed class Total
    {
        public int FirstShaped { get; init; }

        public int Count { get; private set; }

        public double Generation { get; private set; }

        public double[] Constants { get; } = new double[Allowance.PhaseCount];

        public double[] ShapedPeaks { get; } = new double[Allowance.PhaseCount];

        public int[] ShapedCounts { get; } = new int[Allowance.PhaseCount];

        public void Add(Draw draw)
        {
            Count++;
            Generation += Math.Max(0, -draw.Amps * (draw.Curve?.Lowest ?? 1));
            if (draw.Curve is null)
            {
                Constants[draw.Phase] += draw.Amps;
            }
            else
            {
                ShapedPeaks[draw.Phase] += draw.Amps * draw.Curve.Highest;
                ShapedCounts[draw.Phase]++;
            }
        }

        public void Add(Total below)
        {
            Count += below.Count;
            Generation += below.Generation;
            for (int phase = 0; phase < Allowance.PhaseCount; phase++)
            {
                Constants[phase] += below.Constants[phase];
                ShapedPeaks[phase] += below.ShapedPeaks[phase];
                ShapedCounts[phase] += below.ShapedCounts[phase];
            }
        }
    }
}
