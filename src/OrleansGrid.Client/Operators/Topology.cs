namespace OrleansGrid.Client;

/// <summary>What the operator says of a device. All but the name is for chargers.</summary>
public sealed record DeviceSettings
{
    /// <summary>Free text for people.</summary>
    public string? Name { get; init; }

    /// <summary>The limit that it hangs under.</summary>
    public string? Limit { get; init; }

    /// <summary>The grid's phases on which it draws: any of <c>L1</c>, <c>L2</c> and <c>L3</c>.</summary>
    public IReadOnlyList<string>? Phases { get; init; }

    /// <summary>The least current on which a car can charge. Default 6.</summary>
    public int? MinAmps { get; init; }

    /// <summary>The most that it draws on each phase.</summary>
    public int? MaxAmps { get; init; }
}

/// <summary>A transformer, feeder or fuse.</summary>
public sealed record LimitSettings
{
    /// <summary>What it allows on each phase.</summary>
    public required int Amps { get; init; }

    /// <summary>Free text for people.</summary>
    public string? Name { get; init; }

    /// <summary>The limit above it, or null for a root.</summary>
    public string? Parent { get; init; }

    /// <summary>Periods in which it allows less.</summary>
    public IReadOnlyList<LimitCap>? Caps { get; init; }

    /// <summary>A forecast of all else that flows through it. Periods that overlap add up.</summary>
    public IReadOnlyList<OtherLoadPeriod>? OtherLoad { get; init; }
}

/// <summary>A period in which a limit allows less.</summary>
public sealed record LimitCap
{
    /// <summary>Its start.</summary>
    public required DateTimeOffset From { get; init; }

    /// <summary>Its end, exclusive.</summary>
    public required DateTimeOffset To { get; init; }

    /// <summary>What is allowed. 0 means none at all.</summary>
    public required int Amps { get; init; }

    /// <summary><c>L1</c>, <c>L2</c> or <c>L3</c>. By default, all three.</summary>
    public string? Phase { get; init; }
}

/// <summary>A period in which current that is not the chargers' flows through a limit.</summary>
public sealed record OtherLoadPeriod
{
    /// <summary>Its start.</summary>
    public required DateTimeOffset From { get; init; }

    /// <summary>Its end, exclusive.</summary>
    public required DateTimeOffset To { get; init; }

    /// <summary>The current on each phase. It is negative for generation.</summary>
    public required decimal Amps { get; init; }

    /// <summary><c>L1</c>, <c>L2</c> or <c>L3</c>. By default, all three.</summary>
    public string? Phase { get; init; }
}
