namespace OrleansGrid.Client;

/// <summary>What a kWh costs in a period.</summary>
public sealed record TariffPrice
{
    /// <summary>The period's start.</summary>
    public required DateTimeOffset From { get; init; }

    /// <summary>Its end, exclusive.</summary>
    public required DateTimeOffset To { get; init; }

    /// <summary>The price of a kWh from the grid. It may be negative.</summary>
    public required decimal Price { get; init; }

    /// <summary>What a kWh of the site's own generation would earn if no car took it. By default, nothing.</summary>
    public decimal? ExportPrice { get; init; }
}
