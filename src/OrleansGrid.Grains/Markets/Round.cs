using System.Text.Json.Serialization;

namespace OrleansGrid.Grains.Markets;

/// <summary>A closed round. In a graph market, <c>Attempt</c> says which of the outcome rows written for it are the real ones.</summary>
internal sealed record Round(long Number, DateTimeOffset ClosedAt, long Attempt, long Participants, long Selected, decimal Total)
{
    /// <summary>What the links that a cover left uncovered cost. It is in nobody's payment, and so not in the total.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public decimal Penalties { get; init; }

    /// <summary>Where a graph market's round stored only the rows that changed, the round that it builds on. Null if it stored them all.</summary>
    public FullRound? Since { get; init; }
}

/// <summary>The last round that stored every row, and how many rows have been stored since.</summary>
internal sealed record FullRound(long Number, long Attempt, long LaterRows);
