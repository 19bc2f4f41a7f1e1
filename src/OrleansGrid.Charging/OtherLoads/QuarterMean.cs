namespace OrleansGrid.Charging.OtherLoads;

/// <summary>The mean on each phase of what is measured in one quarter of an hour.</summary>
internal sealed class QuarterMean(long quarter)
{
    private readonly (decimal Sum, int Count)[] _phases = new (decimal, int)[Allowance.PhaseCount];

    public long Quarter => quarter;

    public decimal?[] Amps => Array.ConvertAll(_phases, phase => phase.Count == 0 ? (decimal?)null : phase.Sum / phase.Count);

    public void Add(int phase, decimal amps) => _phases[phase] = (_phases[phase].Sum + amps, _phases[phase].Count + 1);
}
