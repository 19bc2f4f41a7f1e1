using OrleansGrid.Charging.Changes;

namespace OrleansGrid.Charging.Schedule;

/// <summary>Changes of the metered load that gates have used, many to a row.</summary>
/// <param name="FirstSlot">Of the first change.</param>
/// <param name="Limits">Those that had a meter.</param>
/// <param name="Steps">For each change: how many slots after the first it came, and then the three phases of each limit.</param>
internal sealed record LoadLog(long FirstSlot, string[] Limits, int[][] Steps) : SiteChange
{
    // A row is written whole at each change.
    private const int MostNumbers = 400;

    /// <summary>The last row with this change, or a new one.</summary>
    public static LoadLog After(LoadLog? last, MeteredLoad change)
    {
        string[] limits = Array.ConvertAll(change.Amps, load => load.Limit);
        bool goesOn =
            last is not null
            && last.Limits.SequenceEqual(limits)
            && last.Steps.Sum(step => step.Length) < MostNumbers
            && change.FirstSlot - last.FirstSlot <= int.MaxValue;
        LoadLog log = goesOn ? last! : new LoadLog(change.FirstSlot, limits, []);
        int[] added = [(int)(change.FirstSlot - log.FirstSlot), .. change.Amps.SelectMany(load => new[] { load.L1, load.L2, load.L3 })];
        return log with { Steps = [.. log.Steps, added] };
    }

    public IEnumerable<MeteredLoad> Changes() =>
        Steps.Select(step => new MeteredLoad(
            FirstSlot + step[0],
            [.. Limits.Zip(step[1..].Chunk(Allowance.PhaseCount), (limit, amps) => new MeteredAmps(limit, amps[0], amps[1], amps[2]))]
        ));
}
