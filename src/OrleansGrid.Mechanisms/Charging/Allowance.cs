namespace OrleansGrid.Mechanisms.Charging;

/// <summary>What one limit allows the chargers on each phase in each slot, with its caps applied and its other load taken off.</summary>
internal sealed class Allowance
{
    public const int PhaseCount = 3;

    // Period i lasts until _changes[i], and has three entries in each of the other arrays.
    private readonly long[] _changes;
    private readonly int[] _amps;
    private readonly int[] _cappedAmps;
    private readonly decimal[] _highestOtherAmps;

    public Allowance(Limit limit, IReadOnlyList<OtherLoad> otherLoad, SlotGrid grid)
    {
        var caps = limit
            .Caps.Where(cap => cap.From < cap.To)
            .Select(cap => (First: grid.Containing(cap.From), End: grid.FirstFrom(cap.To), cap.Amps, cap.Phase))
            .ToList();
        IEnumerable<long> loadChanges = otherLoad
            .SelectMany(load => new[] { load.From, load.To })
            .SelectMany(time => new[] { grid.Containing(time), grid.FirstFrom(time) });
        _changes = [.. caps.SelectMany(cap => new[] { cap.First, cap.End }).Concat(loadChanges).Distinct().Order()];
        _amps = new int[(_changes.Length + 1) * PhaseCount];
        Array.Fill(_amps, limit.Amps);
        foreach ((long first, long end, int amps, Phases phases) in caps)
        {
            for (int i = PeriodOf(first) * PhaseCount, stop = PeriodOf(end) * PhaseCount; i < stop; i++)
            {
                if (Includes(phases, i % PhaseCount))
                {
                    _amps[i] = Math.Min(_amps[i], amps);
                }
            }
        }

        _cappedAmps = otherLoad.Count == 0 ? _amps : [.. _amps];
        _highestOtherAmps = HighestOf(otherLoad, grid);
        HasSurplus = _highestOtherAmps.Min() < 0;
        for (int i = 0; i < _amps.Length; i++)
        {
            _amps[i] -= (int)Math.Clamp(decimal.Ceiling(_highestOtherAmps[i]), 0, _amps[i]);
        }
    }

    /// <summary>The slots in which the allowance may differ from the slot before.</summary>
    public IReadOnlyList<long> Changes => _changes;

    /// <summary>Whether generation ever exceeds the other load.</summary>
    public bool HasSurplus { get; }

    public bool IsAlikeOnAllPhases => _amps.Chunk(PhaseCount).All(period => period.Min() == period.Max());

    public static bool Includes(Phases phases, int phase) => ((int)phases >> phase & 1) == 1;

    public ReadOnlySpan<int> At(long slot) => _amps.AsSpan(PeriodOf(slot) * PhaseCount, PhaseCount);

    /// <summary>What it allows the chargers and the other load together.</summary>
    public ReadOnlySpan<int> CappedAt(long slot) => _cappedAmps.AsSpan(PeriodOf(slot) * PhaseCount, PhaseCount);

    /// <summary>The generation that nothing else uses, all through a slot.</summary>
    public decimal SurplusAmps(long slot, int phase) => Math.Max(0, -_highestOtherAmps[(PeriodOf(slot) * PhaseCount) + phase]);

    private int PeriodOf(long slot)
    {
        int found = Array.BinarySearch(_changes, slot);
        return found >= 0 ? found + 1 : ~found;
    }

    /// <summary>The highest sum of the loads at any moment of each period.</summary>
    private decimal[] HighestOf(IReadOnlyList<OtherLoad> otherLoad, SlotGrid grid)
    {
        decimal?[] highest = new decimal?[_amps.Length];
        decimal[] sums = new decimal[PhaseCount];
        int firstPeriod = 0;
        IEnumerable<IGrouping<DateTimeOffset, (DateTimeOffset Time, decimal Amps, Phases Phase)>> steps = otherLoad
            .SelectMany(load => new[] { (Time: load.From, load.Amps, load.Phase), (Time: load.To, Amps: -load.Amps, load.Phase) })
            .GroupBy(step => step.Time)
            .OrderBy(together => together.Key);
        foreach (var together in steps)
        {
            NoteSums(endPeriod: PeriodOf(grid.FirstFrom(together.Key)));
            firstPeriod = PeriodOf(grid.Containing(together.Key));
            for (int phase = 0; phase < PhaseCount; phase++)
            {
                sums[phase] += together.Where(step => Includes(step.Phase, phase)).Sum(step => step.Amps);
            }
        }

        NoteSums(endPeriod: _changes.Length + 1);
        return Array.ConvertAll(highest, amps => amps ?? 0);

        void NoteSums(int endPeriod)
        {
            for (int i = firstPeriod * PhaseCount; i < endPeriod * PhaseCount; i++)
            {
                highest[i] = Math.Max(highest[i] ?? decimal.MinValue, sums[i % PhaseCount]);
            }
        }
    }
}
