using OrleansGrid.Server.Access;
using OrleansGrid.Server.Charging;
using OrleansGrid.Server.DemandResponse;
using OrleansGrid.Server.Devices;
using OrleansGrid.Server.Events;
using OrleansGrid.Server.Graphs;
using OrleansGrid.Server.Health;
using OrleansGrid.Server.Http;
using OrleansGrid.Server.Invoices;
using OrleansGrid.Server.Ledger;
using OrleansGrid.Server.Markets;
using OrleansGrid.Server.Meters;
using OrleansGrid.Server.Ocpp;
using OrleansGrid.Server.Operators;
using OrleansGrid.Server.Overview;
using OrleansGrid.Server.Peers;
using OrleansGrid.Server.People;
using OrleansGrid.Server.Rounds;
using OrleansGrid.Server.Stations;
using OrleansGrid.Server.Topology;
using OrleansGrid.Server.WebConsole;
using OrleansGrid.Server.Webhooks;

namespace OrleansGrid.Server.Hosting;

internal static class ApiRoutes
{
    public static void Map(IEndpointRouteBuilder app)
    {
        app.MapOpenApi().WithMetadata(Audience.Anyone);
        HealthRoutes.Map(app.MapGroup("/health").WithMetadata(Audience.Anyone).WithTags("Health"));
        ConsoleRoutes.Map(app);
        CallerRoutes.Map(app);
        MarketRoutes.Map(app.MapGroup("/v1/markets").WithTags("Markets"));
        OperatorRoutes.Map(app.MapGroup("/v1").WithTags("Operators"));
        OcppRoute.Map(app);

        RouteGroupBuilder market = app.MapGroup("/v1/markets/{market}");
        TopologyRoutes.Map(market.MapGroup("").WithTags("Topology"));

        // All that a device's own key reaches, but for its preferences.
        RouteGroupBuilder own = market.MapGroup("/devices/{device}").WithMetadata(Audience.ThatDevice).WithTags("Devices");
        DeviceRoutes.Map(own);
        SessionRoutes.Map(own);
        PreviewRoutes.Map(own);
        EventRoutes.Map(own);
        PeerRoutes.Map(own.MapGroup("/peer"));

        ChargerRoutes.Map(market.MapGroup("").WithTags("Chargers"));
        StationRoutes.Map(market.MapGroup("").WithTags("Chargers"));
        ToolRoutes.Map(market.MapGroup("").WithTags("Chargers"));
        DemandRoutes.Map(market.MapGroup("").WithTags("Demand response"));
        TariffRoutes.Map(market.MapGroup("").WithTags("Tariff"));
        FeedRoutes.Map(market.MapGroup("").WithTags("Tariff"));
        MeterRoutes.Map(market.MapGroup("").WithTags("Meters"));
        LoadRoutes.Map(market.MapGroup("").WithTags("Views"));
        OverviewRoutes.Map(market.MapGroup("").WithTags("Views"));
        NeighbourhoodRoutes.Map(market.MapGroup("").WithTags("Views"));
        RoundRoutes.Map(market.MapGroup("").WithTags("Rounds"));
        SiteRoutes.Map(market.MapGroup("").WithTags("Rounds"));
        LedgerRoutes.Map(market.MapGroup("").WithTags("Ledger"));
        AccountRoutes.Map(market.MapGroup("").WithTags("Accounts"));
        SignInRoutes.Map(market.MapGroup("").WithTags("Accounts"));
        InvoiceRoutes.Map(market.MapGroup("").WithTags("Invoices"));
        WebhookRoutes.Map(market.MapGroup("").WithTags("Webhooks"));
    }
}
