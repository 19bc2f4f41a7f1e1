using System.Text.Json.Serialization;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Mechanisms.Peers;

namespace OrleansGrid.Grains.Graphs.Outcomes;

/// <summary>One device in one round of a graph market: its outcome, and the inputs that it came from.</summary>
internal sealed record OutcomeRow(
    string Id,
    bool Selected,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] int? Slot,
    decimal Payment,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] decimal? Bid,
    string[] Links
)
{
    /// <summary>The penalties of its links, by neighbour. Null if none has one.</summary>
    public IReadOnlyDictionary<string, decimal>? Penalties { get; init; }

    /// <summary>The penalties of the links that were left uncovered, each counted at its ordinally smaller end. The device does not pay them.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public decimal UncoveredPenalties { get; init; }

    /// <summary>Where peers played the round: the signed turns that the outcome, and any fine, rest on.</summary>
    public PeerRecord? Peer { get; init; }

    public DeviceResult ToResult() => new(Id, Selected, Slot, Payment);

    /// <summary>What the row puts in the ledger. A fined peer's row also pays its reporter.</summary>
    public IEnumerable<LedgerEntry> Entries(long round, DateTimeOffset at)
    {
        LedgerEntry[] penalties = Peer?.Conviction is { } conviction ? LedgerEntry.ForConviction(round, at, conviction) : [];
        return penalties.Prepend(LedgerEntry.ForDevice(round, at, Id, Payment)).Where(entry => entry.Amount != 0);
    }
}
