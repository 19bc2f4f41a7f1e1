namespace OrleansGrid.Client;

/// <summary>What a device would get and pay if the round closed now.</summary>
public sealed record Outcome
{
    /// <summary>Whether the device is selected.</summary>
    public required bool Selected { get; init; }

    /// <summary>Its slot, counted from 1, where the mechanism hands out slots.</summary>
    public int? Slot { get; init; }

    /// <summary>Positive when the device pays, negative when it is paid.</summary>
    public required decimal Payment { get; init; }
}

/// <summary>A device's outcome in a closed round, which never changes.</summary>
public sealed record RoundOutcome
{
    /// <summary>The round, counted from 1.</summary>
    public required long Round { get; init; }

    /// <summary>When it closed.</summary>
    public required DateTimeOffset ClosedAt { get; init; }

    /// <summary>Whether the device is selected.</summary>
    public required bool Selected { get; init; }

    /// <summary>Its slot, counted from 1, where the mechanism hands out slots.</summary>
    public int? Slot { get; init; }

    /// <summary>Positive when the device pays, negative when it is paid.</summary>
    public required decimal Payment { get; init; }

    /// <summary>The energy that a charger was billed for.</summary>
    public decimal? Kwh { get; init; }

    /// <summary>What that energy cost, if anything. It is owed beside the payment.</summary>
    public decimal? EnergyCost { get; init; }

    /// <summary>How the round ended for the device, where peers played it.</summary>
    public PeerStanding? Standing { get; init; }
}
