using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Grains.Graphs.Devices;

/// <summary>What a graph market's devices on one silo share.</summary>
internal sealed class GraphMarket(MarketInfo info, ILogger logger)
{
    public MarketInfo Info => info;

    public ILogger Logger => logger;

    public Pacer Pacer { get; } = new();

    public GraphMechanism Mechanism { get; } = GraphMechanism.Of(info.Rules);

    public ILocalRule LocalRule => field ??= Mechanism.LocalRule(info.Rules);
}

internal sealed class GraphCatalog(MarketCatalog catalog, ILogger<GraphMarket> logger) : IMarketMemory
{
    private readonly ConcurrentDictionary<string, GraphMarket> _known = new();

    public async ValueTask<GraphMarket> GetAsync(string market) =>
        _known.TryGetValue(market, out GraphMarket? known) ? known : _known.GetOrAdd(market, new GraphMarket(await catalog.GetAsync(market), logger));

    public void Forget(string market) => _known.TryRemove(market, out _);
}
