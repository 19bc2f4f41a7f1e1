namespace OrleansGrid.Client;

/// <summary>A closed round.</summary>
public sealed record RoundSummary
{
    /// <summary>The round, counted from 1.</summary>
    public required long Number { get; init; }

    /// <summary>When it closed.</summary>
    public required DateTimeOffset ClosedAt { get; init; }

    /// <summary>The devices in it, or the charging sessions that it billed.</summary>
    public required long Participants { get; init; }

    /// <summary>How many of them were selected.</summary>
    public required long Selected { get; init; }

    /// <summary>The sum of its ledger entries.</summary>
    public required decimal Total { get; init; }

    /// <summary>The penalties of the links that a <c>vertex-cover</c> left uncovered. They are in no ledger entry.</summary>
    public decimal Penalties { get; init; }
}

/// <summary>One device's row in a closed round of a graph market.</summary>
public sealed record DeviceOutcome
{
    /// <summary>The device.</summary>
    public required string Id { get; init; }

    /// <summary>Its bid in that round, or null if it took no part.</summary>
    public decimal? Bid { get; init; }

    /// <summary>Whether the device is selected.</summary>
    public required bool Selected { get; init; }

    /// <summary>Its slot, counted from 1, where the mechanism hands out slots.</summary>
    public int? Slot { get; init; }

    /// <summary>Positive when the device pays, negative when it is paid.</summary>
    public required decimal Payment { get; init; }

    /// <summary>The penalties that its links had in that round, by neighbour, whether or not they were covered. Null if there were none.</summary>
    public IReadOnlyDictionary<string, decimal>? Penalties { get; init; }
}

/// <summary>An amount that the operator adds to a device's account.</summary>
public sealed record Correction
{
    /// <summary>The device.</summary>
    public required string Device { get; init; }

    /// <summary>Negative for a refund.</summary>
    public required decimal Amount { get; init; }

    /// <summary>Why, for people.</summary>
    public required string Reason { get; init; }

    /// <summary>The round that it mends, if any.</summary>
    public long? Round { get; init; }
}

/// <summary>The entries that were settled together.</summary>
public sealed record Settlement
{
    /// <summary>The settlement, counted from 1.</summary>
    public required long Number { get; init; }

    /// <summary>Their sum.</summary>
    public required decimal Total { get; init; }

    /// <summary>How many there were.</summary>
    public required long Entries { get; init; }

    /// <summary>When it was made.</summary>
    public required DateTimeOffset At { get; init; }

    /// <summary>Covers them and every settlement before. Kept elsewhere, it lets an audit show that none was rewritten.</summary>
    public required string Digest { get; init; }
}
