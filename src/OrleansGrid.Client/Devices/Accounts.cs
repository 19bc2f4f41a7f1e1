namespace OrleansGrid.Client;

/// <summary>What a device's ledger entries add up to. Positive amounts are owed by the device.</summary>
public sealed record Statement
{
    /// <summary>The device.</summary>
    public required string Device { get; init; }

    /// <summary>The entries that have been settled.</summary>
    public required decimal Settled { get; init; }

    /// <summary>The rest.</summary>
    public required decimal Unsettled { get; init; }
}

/// <summary>A payment, which never changes.</summary>
public sealed record LedgerEntry
{
    /// <summary>Unique in its market, and derived from its cause.</summary>
    public required string Id { get; init; }

    /// <summary>The round that it belongs to, or 0 for a correction of none.</summary>
    public required long Round { get; init; }

    /// <summary>The device.</summary>
    public required string Device { get; init; }

    /// <summary>Positive when the device pays, negative when it is paid.</summary>
    public required decimal Amount { get; init; }

    /// <summary>When it arose.</summary>
    public required DateTimeOffset At { get; init; }

    /// <summary>The charging session that was billed.</summary>
    public string? Session { get; init; }

    /// <summary>What a charging session was billed for: <c>energy</c> or <c>congestion</c>.</summary>
    public string? Kind { get; init; }

    /// <summary>Why it was posted, if it is not a price.</summary>
    public string? Reason { get; init; }
}
