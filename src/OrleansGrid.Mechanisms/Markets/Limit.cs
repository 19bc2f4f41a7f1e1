namespace OrleansGrid.Mechanisms;

/// <summary>A transformer, feeder or fuse.</summary>
/// <param name="Id">Its id.</param>
/// <param name="Amps">What it allows on each phase. 0 means nothing.</param>
public sealed record Limit(string Id, int Amps)
{
    /// <summary>Free text for people.</summary>
    public string? Name { get; init; }

    /// <summary>The limit above it, or null for a root.</summary>
    public string? Parent { get; init; }

    /// <summary>Periods in which it allows less.</summary>
    public IReadOnlyList<Cap> Caps { get; init; } = [];

    /// <summary>A forecast of all else that flows through it. A limit that has none carries the sum of those below it.</summary>
    public IReadOnlyList<OtherLoad> OtherLoad { get; init; } = [];
}

/// <summary>Lowers a limit in every slot that the period overlaps. The lowest cap applies.</summary>
/// <param name="From">The period's start.</param>
/// <param name="To">Its end, exclusive.</param>
/// <param name="Amps">What is allowed meanwhile. 0 means nothing.</param>
/// <param name="Phase">One phase, or all.</param>
public sealed record Cap(DateTimeOffset From, DateTimeOffset To, int Amps, Phases Phase = Phases.All);

/// <summary>Current that is not the chargers'. Periods that overlap add up. A load takes room from the cars, and generation gives them none.</summary>
/// <param name="From">The period's start.</param>
/// <param name="To">Its end, exclusive.</param>
/// <param name="Amps">The current on each phase. It is negative for generation.</param>
/// <param name="Phase">One phase, or all.</param>
public sealed record OtherLoad(DateTimeOffset From, DateTimeOffset To, decimal Amps, Phases Phase = Phases.All);
