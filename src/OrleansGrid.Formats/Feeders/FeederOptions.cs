namespace OrleansGrid.Formats.Feeders;

/// <summary>How much of a feeder's own load and generation counts as other load.</summary>
internal enum OwnLoad
{
    All,
    NoGeneration,
    None,
}

/// <summary>What the user adds to a feeder file.</summary>
internal sealed record FeederOptions
{
    public const string LoadFlag = "--feeder-load";

    /// <summary>Null where the user did not say, which is all that there is.</summary>
    public OwnLoad? Load { get; init; }

    /// <summary>A limit over each source, in amps a phase at the chargers' voltage.</summary>
    public int? SupplyAmps { get; init; }

    /// <summary>The rating of a transformer that has none, or that the file leaves out.</summary>
    public decimal? TransformerKva { get; init; }

    /// <summary>The rating of every cable that has none.</summary>
    public int? CableAmps { get; init; }

    /// <summary>The chargers' voltage, in place of the feeder's.</summary>
    public int? Volts { get; init; }

    /// <summary>Branches to take as switched off.</summary>
    public IReadOnlyList<string> Opened { get; init; } = [];
}
