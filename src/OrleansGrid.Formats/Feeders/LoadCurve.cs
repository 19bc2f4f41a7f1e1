namespace OrleansGrid.Formats.Feeders;

/// <summary>A load through time, in equal steps of whole minutes. It starts with the year, by the local clock, and repeats.</summary>
internal sealed class LoadCurve
{
    private const int YearMinutes = 366 * 24 * 60;

    private readonly int _step;
    private readonly double[] _values;

    private LoadCurve(int step, double[] values) => (_step, _values, Lowest, Highest) = (step, values, values.Min(), values.Max());

    public double Lowest { get; }

    public double Highest { get; }

    /// <summary>Each value lasts one step. Where a minute has several, it takes the highest.</summary>
    public static LoadCurve Even(double stepMinutes, double[] values)
    {
        // Files write a minute as 0.0167 hours.
        double whole = Math.Round(stepMinutes);
        if (whole >= 1 && Math.Abs(stepMinutes - whole) < whole / 200)
        {
            int step = (int)Math.Min(whole, YearMinutes);
            return new LoadCurve(step, [.. values.Take((YearMinutes / step) + 1)]);
        }

        return Covering(1, values.Length * stepMinutes, values.Select((value, i) => (i * stepMinutes, (i + 1) * stepMinutes, value)));
    }

    /// <summary>Points at rising times. Between two of them it has the higher.</summary>
    public static LoadCurve Through(double[] minutes, double[] values)
    {
        int step = minutes.Aggregate(0, (common, minute) => CommonStep(common, (int)Math.Round(Math.Min(minute, YearMinutes))));
        return Covering(
            Math.Max(1, step),
            minutes[^1],
            values.Select((value, i) => (i == 0 ? 0 : minutes[i - 1], minutes[i], Math.Max(value, i == 0 ? values[^1] : values[i - 1])))
        );
    }

    /// <summary>The sum is taken minute by minute, so peaks at different times do not add up.</summary>
    public static LoadCurve Sum(double constant, IEnumerable<(LoadCurve Curve, double Weight)> terms)
    {
        List<LoadCurve> parts = [.. terms.GroupBy(term => (term.Curve._step, term.Curve._values.Length)).Select(SumAlike)];
        int step = Math.Max(1, parts.Aggregate(0, (common, part) => CommonStep(common, part._step)));
        int cycle = parts
            .Select(part => part._step * part._values.Length)
            .Aggregate(step, (common, own) => (int)Math.Min(YearMinutes, (long)common / CommonStep(common, own) * own));
        double[] sums = new double[(cycle + step - 1) / step];
        Array.Fill(sums, constant);
        foreach (LoadCurve part in parts)
        {
            for (int i = 0; i < sums.Length; i++)
            {
                sums[i] += part.At(i * step);
            }
        }

        return new LoadCurve(step, sums);
    }

    public double At(int minuteOfYear) => _values[minuteOfYear / _step % _values.Length];

    public LoadCurve WithoutGeneration() => Lowest >= 0 ? this : new LoadCurve(_step, Array.ConvertAll(_values, value => Math.Max(0, value)));

    private static int CommonStep(int a, int b) => b == 0 ? a : CommonStep(b, a % b);

    private static LoadCurve SumAlike(IGrouping<(int Step, int Count), (LoadCurve Curve, double Weight)> alike)
    {
        double[] sums = new double[alike.Key.Count];
        foreach (IGrouping<LoadCurve, double> weights in alike.GroupBy(term => term.Curve, term => term.Weight))
        {
            (double[] values, double weight) = (weights.Key._values, weights.Sum());
            for (int i = 0; i < sums.Length; i++)
            {
                sums[i] += values[i] * weight;
            }
        }

        return new LoadCurve(alike.Key.Step, sums);
    }

    /// <summary>Each step has the highest value of the spans that touch it.</summary>
    private static LoadCurve Covering(int step, double minutes, IEnumerable<(double From, double To, double Value)> spans)
    {
        const double Slack = 1e-6;
        double[] highest = new double[(int)Math.Clamp(Math.Round(minutes / step), 1, (YearMinutes / step) + 1)];
        Array.Fill(highest, double.MinValue);
        foreach ((double from, double to, double value) in spans.TakeWhile(span => span.From <= YearMinutes + step))
        {
            int first = (int)Math.Min((from / step) + Slack, highest.Length - 1);
            int last = (int)Math.Clamp((to / step) - Slack, first, highest.Length - 1);
            for (int i = first; i <= last; i++)
            {
                highest[i] = Math.Max(highest[i], value);
            }
        }

        return new LoadCurve(step, highest);
    }
}
