namespace OrleansGrid.Charging.Metering;

/// <summary>A moment's meter values. <c>Amps</c> is added up over the phases that <c>AmpsAreByPhase</c> says were named.</summary>
internal sealed record Sample(DateTimeOffset At, decimal? Wh, decimal? Watts = null, decimal? Amps = null, bool AmpsAreByPhase = false);

/// <summary>All the energy that a charger had delivered by a time.</summary>
internal sealed record Odometer(DateTimeOffset At, long WattMinutes);

/// <summary>The most that a charger can deliver.</summary>
internal readonly record struct Rating(int Volts, int PhaseCount, int Amps)
{
    public decimal Watts => (decimal)Volts * PhaseCount * Amps;
}
