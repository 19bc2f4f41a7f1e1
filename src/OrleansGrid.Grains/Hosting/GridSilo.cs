using Microsoft.Extensions.DependencyInjection;
using Orleans.Configuration;
using Orleans.Providers;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Alarms;
using OrleansGrid.Grains.Books;
using OrleansGrid.Grains.Charging.Bills;
using OrleansGrid.Grains.Charging.Caps;
using OrleansGrid.Grains.Charging.Devices;
using OrleansGrid.Grains.Charging.Feeds;
using OrleansGrid.Grains.Charging.Kind;
using OrleansGrid.Grains.Charging.Load;
using OrleansGrid.Grains.Charging.Meters;
using OrleansGrid.Grains.Charging.OpenAdr;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Charging.Tariffs;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Graphs.Clerks;
using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Grains.Graphs.Kind;
using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Graphs.Peers;
using OrleansGrid.Grains.Graphs.Rounds;
using OrleansGrid.Grains.Invoices;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Notices;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Grains.Operators;
using OrleansGrid.Grains.Outgoing;
using OrleansGrid.Grains.Overview;
using OrleansGrid.Grains.People;
using OrleansGrid.Grains.Stations;
using OrleansGrid.Grains.Upkeep;
using OrleansGrid.Grains.Webhooks;
using OrleansGrid.Storage;

namespace OrleansGrid.Grains.Hosting;

internal static class GridSilo
{
    /// <summary>Makes a silo an OrleansGrid silo. <c>serve</c>, <c>replay</c>, <c>demo</c> and the tests all come through here.</summary>
    public static ISiloBuilder UseGrid(this ISiloBuilder silo, IGridStorage storage, GridOptions options)
    {
        storage.Configure(silo);
        WireFormat.AddTo(silo.Services);
        silo.Configure<ReminderOptions>(reminders => reminders.MinimumReminderPeriod = TimeSpan.FromSeconds(1));

        // A dead silo holds up gates and rounds until the others agree that it is dead.
        silo.Configure<ClusterMembershipOptions>(membership =>
        {
            membership.ProbeTimeout = TimeSpan.FromSeconds(1.5);
            membership.NumMissedProbesLimit = 2;
            membership.TableRefreshTimeout = TimeSpan.FromSeconds(5);
            membership.IAmAliveTablePublishTimeout = ClusterGeneration.HeartbeatPeriod;
        });
        silo.AddStartupTask((services, cancellation) => services.GetRequiredService<Upgrade>().RunAsync(cancellation), IGridStorage.ReadyStage + 1);
        silo.AddGrainService<SwitchboardService>().AddPlacementDirector<DistrictPlacement, DistrictDirector>();
        silo.Services.AddSingleton<IConfigureGrainContextProvider, YieldOnActivation>()
            .AddSingleton<IActivationWorkingSetObserver, LeavingNotice>()
            .AddSingleton(options)
            .AddSingleton(storage.Rows)
            .AddMarkets()
            .AddGraphs()
            .AddCharging()
            .AddStations()
            .AddOutgoing()
            .AddPeople()
            .AddMemories()
            .AddSingleton(KindsOf)
            .AddSingleton<Grid>()
            .AddSingleton<Upgrade>()
            .AddSingleton<StartupRecovery>()
            .AddHostedService(services => services.GetRequiredService<StartupRecovery>());
        return silo;
    }

    private static MarketKinds KindsOf(IServiceProvider services) =>
        new(
            new MarketKind(services.GetRequiredService<GraphDevices>(), services.GetRequiredService<GraphRounds>()),
            new MarketKind(services.GetRequiredService<ChargingDevices>(), services.GetRequiredService<ChargingRounds>())
        );

    private static IServiceCollection AddMarkets(this IServiceCollection services) =>
        services
            .AddMetrics()
            .AddSingleton<GridMeter>()
            .AddSingleton<AlarmLog>()
            .AddSingleton<LedgerStore>()
            .AddSingleton<BalanceStore>()
            .AddSingleton<DeviceDirectory>()
            .AddSingleton<MarketCatalog>()
            .AddSingleton<ChangeLog>()
            .AddSingleton<DeviceKeys>()
            .AddSingleton<DeviceOperations>()
            .AddSingleton<Statements>()
            .AddSingleton<LedgerOperations>()
            .AddSingleton<BooksWatch>()
            .AddSingleton<MarketOperations>()
            .AddSingleton<TopologyOperations>();

    private static IServiceCollection AddGraphs(this IServiceCollection services) =>
        services
            .AddSingleton<RoundStore>()
            .AddSingleton<OutcomeStore>()
            .AddSingleton<Listings>()
            .AddSingleton<GraphImport>()
            .AddSingleton<SwitchboardClient>()
            .AddSingleton<SiloCensus>()
            .AddSingleton<Attention>()
            .AddSingleton<GraphCatalog>()
            .AddSingleton<PeerStore>()
            .AddSingleton<PeerOperations>()
            .AddSingleton<RoundTimer>()
            .AddSingleton<GraphDevices>()
            .AddSingleton<GraphRounds>()
            .AddSingleton<GraphOperations>();

    private static IServiceCollection AddCharging(this IServiceCollection services) =>
        services
            .AddSingleton<BillStore>()
            .AddSingleton<LimitDirectory>()
            .AddSingleton<PricingThreads>()
            .AddSingleton<SiteMetricsBoard>()
            .AddSingleton<SiteServices>()
            .AddSingleton<SessionOperations>()
            .AddSingleton<CapOperations>()
            .AddSingleton<LiveOperations>()
            .AddSingleton<ReportOperations>()
            .AddSingleton<TariffStore>()
            .AddSingleton<TariffOperations>()
            .AddSingleton<LoadOperations>()
            .AddSingleton<ChargingDevices>()
            .AddSingleton<ChargingRounds>()
            .AddSingleton<SiteOperations>();

    private static IServiceCollection AddStations(this IServiceCollection services) =>
        services
            .AddSingleton<RoundSwitch>()
            .AddSingleton<ConnectorServices>()
            .AddSingleton<ChargerOperations>()
            .AddSingleton<StationDirectory>()
            .AddSingleton<StationOperations>()
            .AddSingleton<ChargerTools>();

    private static IServiceCollection AddPeople(this IServiceCollection services) =>
        services
            .AddSingleton<AccountDirectory>()
            .AddSingleton<Owners>()
            .AddSingleton<UnknownTags>()
            .AddSingleton<SignIns>()
            .AddSingleton<Eraser>()
            .AddSingleton<AccountOperations>()
            .AddSingleton<InvoiceStore>()
            .AddSingleton<InvoiceBases>()
            .AddSingleton<Drafts>()
            .AddSingleton<InvoiceIssuer>()
            .AddSingleton<InvoiceOperations>()
            .AddSingleton<NamedOperators>()
            .AddSingleton<Trail>();

    private static IServiceCollection AddMemories(this IServiceCollection services) =>
        services
            .AddKeyedSingleton<IControllable, SiloMemory>(SiloMemory.Name)
            .AddSingleton<IMarketMemory>(provider => provider.GetRequiredService<MarketCatalog>())
            .AddSingleton<IMarketMemory>(provider => provider.GetRequiredService<GraphCatalog>())
            .AddSingleton<IMarketMemory>(provider => provider.GetRequiredService<Attention>())
            .AddSingleton<IMarketMemory>(provider => provider.GetRequiredService<AlarmLog>());

    private static IServiceCollection AddOutgoing(this IServiceCollection services) =>
        services
            .AddSingleton<SecretBox>()
            .AddSingleton<Outbox>()
            .AddSingleton<WebhookSender>()
            .AddSingleton<Shortfalls>()
            .AddSingleton<WebhookGrain.Shared>()
            .AddSingleton<WebhookOperations>()
            .AddSingleton<MeterReadings>()
            .AddSingleton<MeterFetcher.Shared>()
            .AddSingleton<MeterOperations>()
            .AddSingleton<FeedGrain.Shared>()
            .AddSingleton<FeedOperations>()
            .AddSingleton<UtilityTargets>()
            .AddSingleton<UtilityCaps>()
            .AddSingleton<UsageReports>()
            .AddSingleton<UtilityPoll.Shared>()
            .AddSingleton<UtilityOperations>();
}
