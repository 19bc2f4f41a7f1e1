namespace OrleansGrid.Grains.Markets;

/// <summary>A closed round. In a graph market, <c>Attempt</c> says which of the outcome rows written for it are the real ones.</summary>
internal sealed record Round(long Number, DateTimeOffset ClosedAt, long Attempt, long Participants, long Selected, decimal Total);
