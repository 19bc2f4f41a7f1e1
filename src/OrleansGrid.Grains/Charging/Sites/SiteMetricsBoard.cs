using System.Collections.Concurrent;

namespace OrleansGrid.Grains.Charging.Sites;

/// <summary>Where this silo's sites leave their latest metrics.</summary>
internal sealed class SiteMetricsBoard
{
    private readonly ConcurrentDictionary<(string Market, string Root), SiteMetrics> _posted = new();

    /// <summary>Set where there is a <c>/metrics</c>. A replay has none, and measures nothing.</summary>
    public bool IsWatched { get; set; }

    public IEnumerable<SiteMetrics> All => _posted.Select(posted => posted.Value);

    public void Post(SiteMetrics metrics) => _posted[(metrics.Market.Id, metrics.Root)] = metrics;

    /// <summary>A site that has left this silo is another's to report.</summary>
    public void Remove(string market, string root) => _posted.TryRemove((market, root), out _);
}
