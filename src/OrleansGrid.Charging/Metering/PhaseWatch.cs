namespace OrleansGrid.Charging.Metering;

/// <summary>The grid's phase to which each of a charger's own three is wired.</summary>
internal sealed record Rotation(Phases L1, Phases L2, Phases L3)
{
    public Phases ToGrid(Phases own) =>
        (own.HasFlag(Phases.L1) ? L1 : Phases.None) | (own.HasFlag(Phases.L2) ? L2 : Phases.None) | (own.HasFlag(Phases.L3) ? L3 : Phases.None);
}

/// <summary>Which of a three-phase charger's own phases a car uses. One that it has once used is never given up.</summary>
internal sealed record PhaseWatch
{
    // Some cars start on one phase, and take up the others a little later.
    private static readonly TimeSpan TimeToSettle = TimeSpan.FromSeconds(50);

    public Phases Seen { get; init; }

    public DateTimeOffset? Since { get; init; }

    public bool IsSettled { get; init; }

    public Phases? Known => IsSettled ? Seen : null;

    public PhaseWatch With(Phases live, DateTimeOffset at) =>
        this with
        {
            Seen = Seen | live,
            Since = Since ?? at,
            IsSettled = IsSettled || (Seen | live) == Phases.All || at - Since >= TimeToSettle,
        };

    /// <summary>Without waiting any longer.</summary>
    public PhaseWatch Settled() => Seen == Phases.None ? this : this with { IsSettled = true };
}
