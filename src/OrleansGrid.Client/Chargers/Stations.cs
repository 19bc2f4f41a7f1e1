namespace OrleansGrid.Client;

/// <summary>What the operator says of a station.</summary>
public sealed record StationSettings
{
    /// <summary>Its devices in the order of the charger's connectors, with null for one that is not used.</summary>
    public required IReadOnlyList<string?> Connectors { get; init; }

    /// <summary>What the charger calls itself. By default, the station's id.</summary>
    public string? Identity { get; init; }

    /// <summary>Free text for people.</summary>
    public string? Name { get; init; }

    /// <summary>What its own supply carries on each phase, where its connectors share one.</summary>
    public int? Amps { get; init; }

    /// <summary>Whether its password may be in its URL, for a charger that has no Basic auth.</summary>
    public bool? PasswordInUrl { get; init; }
}

/// <summary>A station as the service has it.</summary>
/// <param name="Id">The station.</param>
/// <param name="Identity">What the charger calls itself.</param>
/// <param name="Connectors">Its devices in the order of the charger's connectors, with null for one that is not used.</param>
/// <param name="Name">Free text for people.</param>
/// <param name="Amps">Its own limit, if it has one.</param>
/// <param name="PasswordInUrl">Whether its password may be in its URL.</param>
/// <param name="HasKey">Whether it has been given a password.</param>
/// <param name="Chargers">How each of its devices stands. Null in a list of stations.</param>
public sealed record StationState(
    string Id,
    string Identity,
    IReadOnlyList<string?> Connectors,
    string? Name,
    int? Amps,
    bool PasswordInUrl,
    bool HasKey,
    IReadOnlyList<ChargerState>? Chargers
);
