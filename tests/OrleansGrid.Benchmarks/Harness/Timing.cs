namespace OrleansGrid.Benchmarks.Harness;

internal static class Timing
{
    public static TimeSpan Of(Action work)
    {
        long start = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(start);
    }

    public static async Task<TimeSpan> OfAsync(Func<Task> work)
    {
        long start = Stopwatch.GetTimestamp();
        await work();
        return Stopwatch.GetElapsedTime(start);
    }

    /// <summary>The median time of each piece of work. They take turns, so that a slow spell of the machine falls on all.</summary>
    public static TimeSpan[] Medians(int repeats, params Action[] works)
    {
        List<TimeSpan>[] times = [.. works.Select(_ => new List<TimeSpan>())];
        for (int repeat = 0; repeat < repeats; repeat++)
        {
            foreach ((Action work, List<TimeSpan> its) in works.Zip(times))
            {
                GC.Collect();
                its.Add(Of(work));
            }
        }

        return [.. times.Select(Median)];
    }

    /// <summary>Runs the work until the compiler has had time to optimise it.</summary>
    public static void WarmUp(Plan plan, Action work)
    {
        var clock = Stopwatch.StartNew();
        do
        {
            work();
        } while (clock.Elapsed < plan.Size(TimeSpan.FromSeconds(2), tiny: TimeSpan.Zero));
    }

    public static TimeSpan Mean(this IEnumerable<TimeSpan> times) => TimeSpan.FromTicks((long)times.Average(time => time.Ticks));

    public static T Median<T>(this IEnumerable<T> values) => values.Quantile(0.5);

    public static T Quantile<T>(this IEnumerable<T> values, double share)
    {
        T[] sorted = [.. values.Order()];
        return sorted[(int)(share * sorted.Length)];
    }
}
