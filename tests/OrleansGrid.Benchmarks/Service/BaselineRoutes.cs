using System.Net.WebSockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Benchmarks.Service;

/// <summary>Routes that do nothing, behind the service's own server and middleware.</summary>
internal static class BaselineRoutes
{
    public const string Empty = "/empty/";
    public const string Nothing = "/nothing";
    public const string Echo = "/echo";

    public static void Map(WebApplication app)
    {
        app.MapPut(Empty + "{id}", (IGrainFactory grains, string id) => grains.Grain<IEmptyGrain>(id).PingAsync());
        app.MapPost(Nothing, () => TypedResults.NoContent());
        IApplicationBuilder sockets = ((IApplicationBuilder)app).New().UseWebSockets();
        sockets.Run(EchoAsync);
        app.MapGet(Echo, sockets.Build()).WithMetadata(Audience.Anyone);
    }

    private static async Task EchoAsync(HttpContext context)
    {
        using WebSocket socket = await context.WebSockets.AcceptWebSocketAsync("ocpp1.6");
        LoadShedding.Release(context);
        byte[] frame = new byte[1_024];
        while (await socket.ReceiveAsync(frame.AsMemory(), CancellationToken.None) is { MessageType: WebSocketMessageType.Text } received)
        {
            await socket.SendAsync(frame.AsMemory(0, received.Count), received.MessageType, received.EndOfMessage, CancellationToken.None);
        }
    }
}
