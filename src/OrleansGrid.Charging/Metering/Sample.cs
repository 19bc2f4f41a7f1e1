namespace OrleansGrid.Charging.Metering;

/// <summary>A moment's meter values. <c>Amps</c> is added up over the phases that <c>AmpsAreByPhase</c> says were named.</summary>
internal sealed record Sample(DateTimeOffset At, decimal? Wh, decimal? Watts = null, decimal? Amps = null, bool AmpsAreByPhase = false)
{
    public SampleContext Context { get; init; }

    /// <summary>The current on the phase that has most.</summary>
    public decimal? HighestAmps { get; init; }

    /// <summary>Those of the charger's own phases that carry current, if it names all three.</summary>
    public Phases? LivePhases { get; init; }

    /// <summary>Its power, as it gives it or by its current.</summary>
    public decimal? WattsAt(Rating rating) => Watts ?? Amps * rating.Volts * (AmpsAreByPhase ? 1 : rating.PhaseCount);
}

/// <summary>Why a sample was taken. One charger may count each kind from another origin.</summary>
internal enum SampleContext
{
    Periodic,
    Clock,
    Begin,
    End,
}

/// <summary>All the energy that a charger had delivered by a time.</summary>
internal sealed record Odometer(DateTimeOffset At, long WattMinutes);

/// <summary>When a car came, and where its charger's odometer stood. <c>Number</c> is that of its first charging session.</summary>
internal sealed record VisitStart(int Number, DateTimeOffset At, long WattMinutes);

/// <summary>The most that a charger can deliver.</summary>
internal readonly record struct Rating(int Volts, int PhaseCount, int Amps)
{
    public decimal Watts => (decimal)Volts * PhaseCount * Amps;
}
