using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Alarms;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Connectors;

/// <summary>What every connector of a silo shares.</summary>
internal sealed record ConnectorServices(
    MarketCatalog Catalog,
    LimitDirectory Limits,
    RoundSwitch Switch,
    AlarmLog Alarms,
    AccountDirectory Accounts,
    Owners Owners,
    UnknownTags UnknownTags,
    IGrainFactory Grains,
    GridOptions Options
)
{
    public IConnectorLink LinkOf(MarketInfo market, string device) =>
        RoundSwitch.Switches(market.Rules) ? new RoundLink(market, device, Switch) : new SiteLink(market, device, this);
}
