using System.Net.WebSockets;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Benchmarks.Service;

/// <summary>Routes that do nothing, behind the service's own server and middleware.</summary>
internal static class BaselineRoutes
{
    public const string Empty = "/empty/";
    public const string Nothing = "/nothing";
    public const string LeastOcpp = "/least-ocpp";

    // The result must have a time, and no charger here reads it.
    private static readonly byte[] HeartbeatResult = Encoding.ASCII.GetBytes($$"""{"currentTime":"{{GeneratedStreets.Evening:s}}Z"}]""");

    public static void Map(WebApplication app)
    {
        app.MapPut(Empty + "{id}", (IGrainFactory grains, string id) => grains.Grain<IEmptyGrain>(id).PingAsync());
        app.MapPost(Nothing, () => TypedResults.NoContent());
        IApplicationBuilder sockets = ((IApplicationBuilder)app).New().UseWebSockets();
        sockets.Run(AnswerCallsAsync);
        app.MapGet(LeastOcpp, sockets.Build()).WithMetadata(Audience.Anyone);
    }

    /// <summary>What any OCPP server must do for a call, and no more: take its frame, and send the shortest valid result.</summary>
    private static async Task AnswerCallsAsync(HttpContext context)
    {
        using WebSocket socket = await context.WebSockets.AcceptWebSocketAsync("ocpp1.6");
        LoadShedding.Release(context);
        byte[] frame = new byte[1_024];
        int length = 0;
        while (await socket.ReceiveAsync(frame.AsMemory(length), CancellationToken.None) is { MessageType: WebSocketMessageType.Text } part)
        {
            length += part.Count;
            if (part.EndOfMessage)
            {
                await socket.SendAsync(
                    frame.AsMemory(0, TurnIntoResult(frame, length)),
                    WebSocketMessageType.Text,
                    endOfMessage: true,
                    CancellationToken.None
                );
                length = 0;
            }
        }
    }

    /// <summary>Makes <c>[2,"id","Action",{…}]</c> into <c>[3,"id",{…}]</c> in place, and returns its length.</summary>
    private static int TurnIntoResult(Span<byte> frame, int length)
    {
        int action = frame[..length].IndexOf("\","u8) + 2;
        ReadOnlySpan<byte> rest = frame[action..].StartsWith("\"Heartbeat\""u8) ? HeartbeatResult : "{}]"u8;
        frame[1] = (byte)'3';
        rest.CopyTo(frame[action..]);
        return action + rest.Length;
    }
}
