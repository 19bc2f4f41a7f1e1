using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders;

/// <summary>A place where a charger can hang. <c>Phases</c> is none where the file does not say.</summary>
internal sealed record Connection(string Name, string Limit, Phases Phases);

/// <summary>Where the cars charge: a forest of limits, and the loads under them.</summary>
/// <param name="Name">What it is, for the document's name.</param>
/// <param name="Limits">The limits, each after its parent.</param>
/// <param name="Loads">The feeder's loads. With none, every charger hangs under the only limit.</param>
/// <param name="Volts">The voltage at the chargers, where the file gives it.</param>
internal sealed record FeederLayout(string Name, IReadOnlyList<Limit> Limits, IReadOnlyList<Connection> Loads, int? Volts)
{
    /// <summary>What the feeder's own loads and generators send through the limits.</summary>
    public FeederLoad OwnLoad { get; init; } = FeederLoad.None;

    public static FeederLayout UnderOneLimit(int amps) => new($"one limit of {amps} A", [new Limit("supply", amps)], [], null);

    /// <summary>The same site with a share of every limit left for other load.</summary>
    public FeederLayout Leaving(decimal share) =>
        share == 0
            ? this
            : this with
            {
                Name = $"{Name}, less {Text.Wording.Number(share * 100)}% for other load",
                Limits = [.. Limits.Select(limit => limit with { Amps = (int)(limit.Amps * (1 - share)) })],
            };
}
