using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Graphs.Devices;

internal sealed class GraphCatalog(
    MarketCatalog catalog,
    IGrainFactory grains,
    SwitchboardClient silos,
    TimeProvider time,
    ILogger<GraphMarket> logger
) : IMarketMemory
{
    private readonly ConcurrentDictionary<string, GraphMarket> _known = new();

    public async ValueTask<GraphMarket> GetAsync(string market) =>
        _known.TryGetValue(market, out GraphMarket? known)
            ? known
            : _known.GetOrAdd(market, new GraphMarket(await catalog.GetAsync(market), grains, silos, time, logger));

    public void Forget(string market) => _known.TryRemove(market, out _);
}
