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

    /// <summary>Numbers come from the clock, so that they still rise for a charger that was forgotten or moved.</summary>
    public static long NumberAfter(Order? last, DateTimeOffset now) => Math.Max((last?.Number ?? 0) + 1, now.UtcTicks);
}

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
}

/// <summary>A charger's answer to an order.</summary>
internal sealed record Ack(long Number, Compliance Compliance)
{
    public bool Confirms(Order? order) => Number == order?.Number && Compliance is Compliance.Applied or Compliance.AppliedWithoutHold;
}
