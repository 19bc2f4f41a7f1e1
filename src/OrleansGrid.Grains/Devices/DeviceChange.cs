using System.Text.Json.Serialization;

namespace OrleansGrid.Grains.Devices;

/// <summary>All that one change of topology does to one device.</summary>
internal sealed record DeviceChange(string Id)
{
    public Device? Put { get; init; }

    /// <summary>Whether <see cref="Put"/> leaves a standing bid alone.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool KeepBid { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Remove { get; init; }

    public string[] Link { get; init; } = [];

    /// <summary>Those of <see cref="Link"/> that have a penalty. The others lose any that they had.</summary>
    public IReadOnlyDictionary<string, decimal>? Penalties { get; init; }

    public string[] Unlink { get; init; } = [];

    /// <summary>Its place in an imported graph, below <see cref="Districts.Count"/>. Linked devices have the same, or one close to it.</summary>
    public int? District { get; init; }

    public ChargingSession[] Book { get; init; } = [];
}
