namespace OrleansGrid.Mechanisms;

/// <summary>What a kWh costs in a period. A minute has the price of the moment at which it starts.</summary>
/// <param name="From">The period's start.</param>
/// <param name="To">Its end, exclusive.</param>
/// <param name="Price">The price of a kWh from the grid. It may be negative.</param>
public sealed record TariffPeriod(DateTimeOffset From, DateTimeOffset To, decimal Price)
{
    /// <summary>What a kWh of the site's own generation would earn if no car took it. Null means nothing.</summary>
    public decimal? ExportPrice { get; init; }

    /// <summary>When the price becomes known. No plan uses it before then. Null means from the start.</summary>
    public DateTimeOffset? KnownAt { get; init; }
}
