namespace OrleansGrid.Testing;

/// <summary>A current on each of the grid's phases.</summary>
internal readonly record struct PhaseAmps(double L1, double L2, double L3)
{
    public const int Count = 3;

    public double Total => L1 + L2 + L3;

    public double this[int phase] =>
        phase switch
        {
            0 => L1,
            1 => L2,
            _ => L3,
        };

    public static PhaseAmps OnEach(double amps) => new(amps, amps, amps);

    public PhaseAmps Plus(PhaseAmps more) => new(L1 + more.L1, L2 + more.L2, L3 + more.L3);

    public PhaseAmps AtMost(PhaseAmps most) => new(Math.Min(L1, most.L1), Math.Min(L2, most.L2), Math.Min(L3, most.L3));
}

/// <summary>What holds for a whole site. The last three say how finely it is simulated.</summary>
/// <param name="Start">When the model begins.</param>
/// <param name="Round">The market's <c>slotMinutes</c>.</param>
internal sealed record SiteFacts(DateTimeOffset Start, TimeSpan Round)
{
    public int Volts { get; init; } = 230;

    /// <summary>How long a cut can take to reach a charger that is in reach, and its car to follow.</summary>
    public TimeSpan TimeToCut { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>How long a sound meter may show an overload before the cuts that end it are made.</summary>
    public TimeSpan TimeToSeeLoad { get; init; } = TimeSpan.FromSeconds(15);

    /// <summary>The time between a charger's readings.</summary>
    public TimeSpan SamplePeriod { get; init; } = TimeSpan.FromSeconds(30);
}

internal sealed record LimitFacts(string Id, string? Parent, int Amps)
{
    public MeterFacts? Meter { get; init; }
}

/// <summary>The settings of a limit's meter. The building must never take more than <c>SafeAmps</c> leaves.</summary>
internal sealed record MeterFacts(int SafeAmps, int StaleSeconds = 30, int RenewMinutes = 2);

/// <summary>One connector of a charger, with its rating.</summary>
internal sealed record SocketFacts(string Id, string Limit, int MaxAmps, int PhaseCount)
{
    public int FallbackAmps { get; init; }

    /// <summary>Whether the service can keep it below its fallback.</summary>
    public bool CanHold { get; init; }
}

/// <summary>A cap on one phase, counted from 0, or on all three.</summary>
internal sealed record CapFacts(string Limit, DateTimeOffset From, DateTimeOffset To, int Amps, int? Phase = null);

internal enum SocketHealth
{
    /// <summary>The service runs and can store, and its orders get through.</summary>
    InReach,

    /// <summary>Something keeps orders from it: its line, its silo or the service's storage.</summary>
    OutOfReach,

    /// <summary>It has lost its profiles, or ignores them.</summary>
    Disobedient,
}

internal enum MeterHealth
{
    Sound,

    /// <summary>It gives no readings, or absurd ones.</summary>
    Silent,

    /// <summary>It repeats an old reading.</summary>
    Frozen,
}
