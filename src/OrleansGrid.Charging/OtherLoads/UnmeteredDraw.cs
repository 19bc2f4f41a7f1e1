namespace OrleansGrid.Charging.OtherLoads;

/// <summary>What the devices that are not on OCPP may draw under one meter. They send no samples, so it is anything up to their grants.</summary>
internal sealed class UnmeteredDraw
{
    private readonly DateTimeOffset[] _highestUntil = new DateTimeOffset[Allowance.PhaseCount];

    /// <summary>On each phase, as of the last reading.</summary>
    public DrawRange[] Ranges { get; } = new DrawRange[Allowance.PhaseCount];

    public void Take(IReadOnlyList<LimitAmps> grants, HashSet<string> limits, DateTimeOffset now)
    {
        for (int phase = 0; phase < Ranges.Length; phase++)
        {
            int amps = 0;
            for (int i = 0; i < grants.Count; i++)
            {
                amps += Allowance.Includes(grants[i].Phases, phase) && limits.Contains(grants[i].Limit) ? grants[i].Amps : 0;
            }

            bool isHighest = amps >= Ranges[phase].MostLately || now >= _highestUntil[phase];
            _highestUntil[phase] = isHighest || amps < Ranges[phase].Most ? now + PhaseGauge.TimeToShowCut : _highestUntil[phase];
            Ranges[phase] = new DrawRange(0, amps, isHighest ? amps : Ranges[phase].MostLately);
        }
    }
}
