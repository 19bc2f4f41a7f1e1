using System.Net.WebSockets;
using Microsoft.Extensions.Hosting;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Server.Http;
using OrleansGrid.Server.Ocpp.Dialects;

namespace OrleansGrid.Server.Ocpp;

/// <summary>Where chargers connect.</summary>
internal static class OcppRoute
{
    private static readonly TimeSpan PingPeriod = TimeSpan.FromSeconds(30);

    /// <summary>The newer first, for a charger that offers both.</summary>
    private static readonly (string Name, Dialect Dialect)[] Subprotocols =
    [
        ("ocpp2.0.1", Dialect.Ocpp201),
        ("ocpp1.6", Dialect.Ocpp16),
        ("ocpp1.6j", Dialect.Ocpp16),
    ];

    public static IServiceCollection AddOcpp(this IServiceCollection services) =>
        services
            .AddSingleton<IHttpContextFactory, OcppAddress.ContextFactory>()
            .AddSingleton<ChargerSignIn>()
            .AddSingleton<StationConnection.Shared>()
            .AddSingleton<StationHost>()
            .AddSingleton<IMarketMemory>(provider => provider.GetRequiredService<StationHost>())
            .AddHostedService(provider => provider.GetRequiredService<StationHost>());

    public static void Map(IEndpointRouteBuilder app)
    {
        IApplicationBuilder pipeline = app.CreateApplicationBuilder().UseWebSockets();
        pipeline.Run(ConnectAsync);
        app.MapGet("/ocpp/{market}", pipeline.Build()).WithMetadata(Audience.Anyone).ExcludeFromDescription();
    }

    private static async Task ConnectAsync(HttpContext context)
    {
        if (context.Features.Get<OcppAddress>()?.Fault is { } fault)
        {
            await PathCheck.RefuseAsync(context, fault);
            return;
        }

        IServiceProvider services = context.RequestServices;
        StationHost host = services.GetRequiredService<StationHost>();
        (Caller? caller, Problem? refusal) = host.IsFull
            ? (null, new Problem(StatusCodes.Status503ServiceUnavailable, $"this silo has {StationHost.MostConnections} chargers, which is the most"))
            : await SignInAsync(context);
        if (refusal is not null)
        {
            await refusal.WriteAsync(context, challenge: "Basic realm=\"ocpp\"");
            return;
        }

        MarketInfo market = ChargerOperations.RequireChargers(await services.GetRequiredService<Grid>().Markets.GetAsync(caller!.Market));
        (string? subprotocol, Dialect dialect) = DialectOf(context.WebSockets);
        using WebSocket socket = await context.WebSockets.AcceptWebSocketAsync(
            new WebSocketAcceptContext
            {
                SubProtocol = subprotocol,

                // Pings only keep the way open: not every charger answers them.
                KeepAliveInterval = PingPeriod,

                // Each frame is packed by itself, so its length gives away nothing of a secret in another.
                DangerousEnableCompression = true,
                DisableServerContextTakeover = true,
            }
        );
        LoadShedding.Release(context);
        await host.ServeAsync(caller, market, dialect, socket, services.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping);
    }

    private static Task<(Caller?, Problem?)> SignInAsync(HttpContext context) =>
        context
            .RequestServices.GetRequiredService<ChargerSignIn>()
            .CheckAsync(
                context.Features.Get<OcppAddress>() ?? new OcppAddress((string)context.Request.RouteValues["market"]!, []),
                context.Request.Headers.Authorization.ToString()
            );

    /// <summary>A charger that names no subprotocol speaks 1.6.</summary>
    private static (string? Subprotocol, Dialect Dialect) DialectOf(WebSocketManager sockets)
    {
        IList<string> offered = sockets.WebSocketRequestedProtocols;
        if (sockets.IsWebSocketRequest && offered.Count == 0)
        {
            return (null, Dialect.Ocpp16);
        }

        foreach ((string name, Dialect dialect) in sockets.IsWebSocketRequest ? Subprotocols : [])
        {
            if (offered.FirstOrDefault(own => own.Equals(name, StringComparison.OrdinalIgnoreCase)) is { } spelt)
            {
                return (spelt, dialect);
            }
        }

        throw new BadHttpRequestException(
            $"open a WebSocket with subprotocol ocpp1.6 or ocpp2.0.1; this request offers {Problems.Quote(string.Join(", ", offered))}"
        );
    }
}
