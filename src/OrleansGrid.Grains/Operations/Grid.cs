using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Alarms;
using OrleansGrid.Grains.Books;
using OrleansGrid.Grains.Charging.Caps;
using OrleansGrid.Grains.Charging.Devices;
using OrleansGrid.Grains.Charging.Feeds;
using OrleansGrid.Grains.Charging.Kind;
using OrleansGrid.Grains.Charging.Load;
using OrleansGrid.Grains.Charging.Meters;
using OrleansGrid.Grains.Charging.OpenAdr;
using OrleansGrid.Grains.Charging.Tariffs;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Grains.Graphs.Kind;
using OrleansGrid.Grains.Graphs.Peers;
using OrleansGrid.Grains.Invoices;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operators;
using OrleansGrid.Grains.Overview;
using OrleansGrid.Grains.People;
using OrleansGrid.Grains.Stations;
using OrleansGrid.Grains.Webhooks;

namespace OrleansGrid.Grains.Operations;

/// <summary>All that can be asked of the service. Each operation checks its input, then calls the grains.</summary>
internal sealed record Grid(
    MarketOperations Markets,
    TopologyOperations Topology,
    DeviceOperations Devices,
    DeviceKeys Keys,
    LedgerOperations Ledger,
    AlarmLog Alarms,
    GraphOperations Graphs,
    PeerOperations Peers,
    SiteOperations Sites,
    SessionOperations Sessions,
    CapOperations Caps,
    TariffOperations Tariffs,
    FeedOperations Feeds,
    MeterOperations Meters,
    LoadOperations Load,
    LiveOperations Live,
    ReportOperations Reports,
    UtilityOperations Utility,
    ChargerOperations Chargers,
    StationOperations Stations,
    ChargerTools Tools,
    AccountOperations Accounts,
    SignIns SignIns,
    InvoiceOperations Invoices,
    WebhookOperations Webhooks,
    NamedOperators Operators,
    Trail Trail
);
