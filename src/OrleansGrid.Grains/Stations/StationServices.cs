using OrleansGrid.Grains.Alarms;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Stations;

/// <summary>What every station of a silo shares.</summary>
internal sealed record StationServices(
    MarketCatalog Catalog,
    LimitDirectory Limits,
    RoundSwitch Switch,
    AlarmLog Alarms,
    IGrainFactory Grains,
    GridOptions Options
)
{
    public IStationLink LinkOf(MarketInfo market, string device) =>
        RoundSwitch.Switches(market.Rules) ? new RoundLink(market, device, Switch) : new SiteLink(market, device, this);
}
