using OrleansGrid.Grains.Devices;

namespace OrleansGrid.Grains.Markets;

/// <summary>A market's settings, and the one place where its topology changes and its rounds are cut. Bids do not pass through it.</summary>
[Alias("orleansgrid.market-grain")]
internal interface IMarketGrain : IGrainWithStringKey
{
    [AlwaysInterleave]
    [Alias("Find")]
    Task<MarketSettings?> FindAsync();

    /// <summary>The present <see cref="Epoch"/>. A <paramref name="watcher"/> is woken when a close ends.</summary>
    [AlwaysInterleave]
    [Alias("PeekEpoch")]
    Task<long> PeekEpochAsync(IEpochWatcher? watcher);

    /// <summary>The present <see cref="Epoch"/>, once no change of topology is half done.</summary>
    [Alias("Open")]
    Task<long> OpenAsync();

    [Alias("Configure")]
    Task ConfigureAsync(Market settings);

    [Alias("Change")]
    Task ChangeAsync(Step[] wanted);

    /// <summary>Checks a staged document whole, then applies it, creating the market if need be. Only a request waits this long, never a grain.</summary>
    [ResponseTimeout("00:30:00")]
    [Alias("Import")]
    Task ImportAsync(Market settings, string stage);

    /// <summary>Begins a close, and returns its epoch. Every write falls wholly before it or wholly after.</summary>
    [Alias("Cut")]
    Task<long> CutAsync();

    /// <summary>Ends a close. False if something else had ended it, so that its outcomes cannot be trusted.</summary>
    [Alias("Reopen")]
    Task<bool> ReopenAsync(long epoch);

    /// <summary>Drops what imports that never began left in storage.</summary>
    [Alias("Tidy")]
    Task TidyAsync();
}

/// <summary>A market's settings, with no devices or links.</summary>
internal sealed record MarketSettings(Market Market, DateTimeOffset CreatedAt);
