namespace OrleansGrid.Charging.Control;

/// <summary>What a charger is to allow: <c>Amps</c> on each of its phases until a time, and its fallback from then on.</summary>
/// <param name="Number">Rises with each order, so that a late copy of an old one is never sent.</param>
/// <param name="Amps">The grant.</param>
/// <param name="Until">When the grant expires, by the charger's clock.</param>
/// <param name="FallbackAmps">The current beneath it, which does not expire.</param>
/// <param name="PhaseCount">For chargers that take watts.</param>
internal sealed record Order(long Number, int Amps, DateTimeOffset Until, int FallbackAmps, int PhaseCount)
{
    /// <summary>Whether an earlier fallback left a ceiling on the charger, which must now go.</summary>
    public bool LiftsHold { get; init; }

    /// <summary>Where a known cap begins before the order ends.</summary>
    public StepDown? Step { get; init; }

    /// <summary>How many phases the grant is for, if the car has been seen to use fewer than the charger has.</summary>
    public int? CarPhaseCount { get; init; }

    /// <summary>The grant at a time on the charger's clock.</summary>
    public int AmpsAt(DateTimeOffset time)
    {
        if (time >= Until)
        {
            return 0;
        }

        return time >= Step?.At ? Step.Amps : Amps;
    }

    /// <summary>Numbers come from the clock, so that they still rise for a charger that was forgotten or moved.</summary>
    public static long NumberAfter(Order? last, DateTimeOffset now) => Math.Max((last?.Number ?? 0) + 1, now.UtcTicks);
}

/// <summary>The lower current with which a grant goes on from a time.</summary>
internal sealed record StepDown(DateTimeOffset At, int Amps);

internal enum Compliance
{
    /// <summary>The charger took all of the order.</summary>
    Applied,

    /// <summary>It took the grant, and cannot be kept below its fallback.</summary>
    AppliedWithoutHold,

    /// <summary>It has its fallback, and refused the grant.</summary>
    Refused,

    /// <summary>It refused the fallback, so nothing limits it.</summary>
    Uncontrolled,

    /// <summary>It took the order for the running transaction, and nothing would limit the next.</summary>
    AppliedToTransaction,
}

/// <summary>A charger's answer to an order.</summary>
internal sealed record Ack(long Number, Compliance Compliance)
{
    public bool Confirms(Order? order) => Number == order?.Number && Compliance is not (Compliance.Refused or Compliance.Uncontrolled);
}
