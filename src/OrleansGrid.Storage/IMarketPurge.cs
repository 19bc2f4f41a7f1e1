namespace OrleansGrid.Storage;

/// <summary>Deletes a market's rows and the state of its grains.</summary>
internal interface IMarketPurge
{
    /// <summary>Returns whether there was anything.</summary>
    Task<bool> PurgeAsync(string market);
}

internal static class MarketKeys
{
    /// <summary>The key of each of a market's partitions and grains is its id, alone or before a bar.</summary>
    public static bool IsOf(string key, string market) =>
        key.StartsWith(market, StringComparison.Ordinal) && (key.Length == market.Length || key[market.Length] == '|');
}
