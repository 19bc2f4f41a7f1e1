using System.Diagnostics.Metrics;

namespace OrleansGrid.Grains.Core;

/// <summary>The meter of the service's own instruments, and the bounds on their labels.</summary>
internal sealed class GridMeter(IMeterFactory meters)
{
    public const string Name = "OrleansGrid";
    public const int MostMarkets = 100;

    /// <summary>No id starts with an underscore.</summary>
    public const string OtherMarkets = "_other";

    private readonly HashSet<string> _named = [];

    public Meter Meter { get; } = meters.Create(Name);

    /// <summary>The first markets that a silo meets keep their names for as long as it runs. The rest share one.</summary>
    public KeyValuePair<string, object?> MarketLabel(string market)
    {
        lock (_named)
        {
            return new("market", _named.Contains(market) || (_named.Count < MostMarkets && _named.Add(market)) ? market : OtherMarkets);
        }
    }

    /// <summary>One measurement for each market label, made of all the items that have it.</summary>
    public IEnumerable<Measurement<double>> ByMarket<T>(IEnumerable<T> items, Func<T, string> market, Func<IEnumerable<T>, double> measure) =>
        items.GroupBy(item => MarketLabel(market(item))).Select(same => new Measurement<double>(measure(same), same.Key));
}
