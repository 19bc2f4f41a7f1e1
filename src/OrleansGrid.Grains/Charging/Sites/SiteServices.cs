using Microsoft.Extensions.Logging;
using OrleansGrid.Charging;
using OrleansGrid.Grains.Alarms;
using OrleansGrid.Grains.Charging.Bills;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Charging.Sites;

/// <summary>What every site of a silo shares. <c>Time</c> is the real time, and the options have the markets'.</summary>
internal sealed record SiteServices(
    MarketCatalog Catalog,
    IRowStore Rows,
    BillStore Bills,
    AlarmLog Alarms,
    PricingThreads Pricing,
    SiteMetricsBoard Metrics,
    IGrainFactory Grains,
    GridOptions Options,
    TimeProvider Time,
    ILogger<Site> Logger
);
