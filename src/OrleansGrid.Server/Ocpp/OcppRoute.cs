using System.Net.WebSockets;
using System.Text;
using Microsoft.Extensions.Hosting;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Grains.Stations;
using OrleansGrid.Server.Access;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Ocpp;

/// <summary>Where chargers connect, and how they sign in.</summary>
internal static class OcppRoute
{
    private const string Scheme = "Basic ";
    private const int RawKeyBytes = 20;

    private static readonly TimeSpan PingPeriod = TimeSpan.FromSeconds(30);

    public static IServiceCollection AddOcpp(this IServiceCollection services) =>
        services
            .AddSingleton<StationConnection.Shared>()
            .AddSingleton<StationHost>()
            .AddHostedService(provider => provider.GetRequiredService<StationHost>());

    public static void Map(IEndpointRouteBuilder app)
    {
        IApplicationBuilder pipeline = app.CreateApplicationBuilder().UseWebSockets();
        pipeline.Run(ConnectAsync);
        app.MapGet("/ocpp/{market}/{device}", pipeline.Build()).WithMetadata(Audience.Anyone).ExcludeFromDescription();
    }

    private static async Task ConnectAsync(HttpContext context)
    {
        IServiceProvider services = context.RequestServices;
        var holder = new KeyHolder((string)context.Request.RouteValues["market"]!, (string)context.Request.RouteValues["device"]!);
        string key = KeyOf(context.Request.Headers.Authorization.ToString(), holder.Device);
        if (await RefusalOfAsync(services, holder, key) is { } refusal)
        {
            await refusal.WriteAsync(context, challenge: "Basic realm=\"ocpp\"");
            return;
        }

        MarketInfo market = StationOperations.RequireChargers(await services.GetRequiredService<Grid>().Markets.GetAsync(holder.Market));
        IList<string> offered = context.WebSockets.WebSocketRequestedProtocols;
        Dialect dialect = Dialect.All.FirstOrDefault(known => context.WebSockets.IsWebSocketRequest && offered.Contains(known.Protocol))
            ?? throw new BadHttpRequestException(
                $"open a WebSocket with subprotocol ocpp1.6 or ocpp2.0.1; this request offers {Problems.Quote(string.Join(", ", offered))}"
            );

        using WebSocket socket = await context.WebSockets.AcceptWebSocketAsync(
            new WebSocketAcceptContext
            {
                SubProtocol = dialect.Protocol,
                KeepAliveInterval = PingPeriod,
                KeepAliveTimeout = 2 * PingPeriod,
            }
        );
        LoadShedding.Release(context);
        using var connection = new StationConnection(
            new Caller(market, holder.Device, key, dialect),
            socket,
            services.GetRequiredService<StationConnection.Shared>()
        );
        await services
            .GetRequiredService<StationHost>()
            .ServeAsync(connection, services.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping);
    }

    private static async Task<Problem?> RefusalOfAsync(IServiceProvider services, KeyHolder holder, string key)
    {
        var unknown = new Problem(StatusCodes.Status401Unauthorized, "sign in by Basic auth, with the device's id and its key");
        DeviceKeys keys = services.GetRequiredService<DeviceKeys>();
        return services.GetRequiredService<StationHost>().IsFull
                ? new Problem(StatusCodes.Status503ServiceUnavailable, $"this silo has {StationHost.MostConnections} chargers, which is the most")
            : await keys.IssuedToAsync(key) != holder ? unknown
            : services.GetRequiredService<RequestBudget>().SpendAsDevice(key) ?? (await keys.StillHoldsAsync(holder, key) ? null : unknown);
    }

    /// <summary>
    /// The password, if the user is this device, whose id may itself have a colon. In 1.6 it may be the bytes that the key spells in hex.
    /// </summary>
    private static string KeyOf(string header, string device)
    {
        byte[] user = Encoding.UTF8.GetBytes(device + ":");
        byte[] sent = new byte[header.Length];
        if (
            !header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase)
            || !Convert.TryFromBase64Chars(header.AsSpan(Scheme.Length), sent, out int length)
            || !sent.AsSpan(0, length).StartsWith(user)
        )
        {
            return "";
        }

        ReadOnlySpan<byte> password = sent.AsSpan(user.Length..length);
        return password.Length == RawKeyBytes ? Convert.ToHexStringLower(password) : Encoding.ASCII.GetString(password).ToLowerInvariant();
    }
}
