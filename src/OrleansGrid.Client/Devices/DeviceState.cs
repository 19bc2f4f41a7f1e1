namespace OrleansGrid.Client;

/// <summary>A device as the service has it now.</summary>
public sealed record DeviceState
{
    /// <summary>The device.</summary>
    public required string Id { get; init; }

    /// <summary>Free text for people.</summary>
    public string? Name { get; init; }

    /// <summary>Its bid, or null if it takes no part.</summary>
    public decimal? Bid { get; init; }

    /// <summary>Its neighbours, or the limit that it hangs under.</summary>
    public required IReadOnlyList<string> Links { get; init; }

    /// <summary>What it costs to leave its links uncovered, by neighbour. Null if none of them has a penalty.</summary>
    public IReadOnlyDictionary<string, decimal>? Penalties { get; init; }

    /// <summary>Its live outcome. Null in a list of devices.</summary>
    public Outcome? Outcome { get; init; }

    /// <summary>A charger's present or next charging session.</summary>
    public SessionQuote? Session { get; init; }
}
