using System.Net;
using System.Net.Sockets;
using System.Text.Json;

namespace OrleansGrid.Grains.Outgoing;

/// <summary>A call out that failed. Its message has nothing that the server said, nor any query, since those could hold a secret.</summary>
internal sealed class OutgoingException(string message) : Exception(message);

/// <summary><c>Call</c> is the method and path, for messages.</summary>
internal sealed record OutgoingReply(string Call, HttpStatusCode Status, byte[] Body)
{
    public bool IsOk => (int)Status is >= 200 and < 300;

    public OutgoingException Refusal() =>
        new($"{Call} was answered with {(int)Status}{((int)Status is >= 300 and < 400 ? ", and redirects are not followed" : "")}");

    /// <summary>The body of a reply that must be a success. An empty one is undefined.</summary>
    public JsonElement Json()
    {
        try
        {
            ReadOnlySpan<byte> text = IsOk ? Body.AsSpan(Body is [0xEF, 0xBB, 0xBF, ..] ? 3 : 0) : throw Refusal();
            return text.IsEmpty ? default : JsonElement.Parse(text);
        }
        catch (JsonException)
        {
            throw new OutgoingException($"{Call} gave broken JSON");
        }
    }
}

/// <summary>All HTTP that the service itself sends for a market: to guarded addresses, with no redirects, and bounded in size and time.</summary>
internal sealed class OutgoingHttp : IDisposable
{
    private const int LargestFromInternet = 16 * 1024 * 1024;
    private const int LargestShortReply = 256 * 1024;

    private readonly HttpClient _http;

    private OutgoingHttp(int largestBytes, TimeSpan patience, bool usesProxy, ICredentials? credentials) =>
        _http = new HttpClient(
            new SocketsHttpHandler
            {
                AllowAutoRedirect = false,
                UseCookies = false,
                UseProxy = usesProxy,
                Credentials = credentials,
                PooledConnectionLifetime = TimeSpan.FromMinutes(5),
                ConnectCallback = ConnectAsync,
            }
        )
        {
            Timeout = patience,
            MaxResponseContentBufferSize = largestBytes,
        };

    /// <summary>For utilities and price feeds.</summary>
    public static OutgoingHttp Internet { get; } = new(LargestFromInternet, TimeSpan.FromSeconds(20), usesProxy: true, credentials: null);

    public static OutgoingHttp Webhooks { get; } = new(LargestShortReply, TimeSpan.FromSeconds(10), usesProxy: true, credentials: null);

    /// <summary>It answers a challenge for Basic or Digest auth.</summary>
    public static OutgoingHttp ForMeter(Uri url, NetworkCredential? user) =>
        new(
            LargestShortReply,
            TimeSpan.FromSeconds(4),
            usesProxy: false,
            user is null ? null : new CredentialCache { { url, "Digest", user }, { url, "Basic", user } }
        );

    public Task<OutgoingReply> GetAsync(Uri url, CancellationToken cancellation) =>
        SendAsync(new HttpRequestMessage(HttpMethod.Get, url), cancellation);

    /// <summary>Disposes of the request.</summary>
    public Task<OutgoingReply> SendAsync(HttpRequestMessage request, CancellationToken cancellation) =>
        SendAsync(request, $"{request.Method} {request.RequestUri!.AbsolutePath}", cancellation);

    /// <summary>The same. <paramref name="call"/> stands in messages for a path that is a secret.</summary>
    public async Task<OutgoingReply> SendAsync(HttpRequestMessage request, string call, CancellationToken cancellation)
    {
        try
        {
            // Behind a proxy the connection is to that, and only the URL shows where the call goes.
            if (!AddressGuard.Allows(request.RequestUri!))
            {
                throw new OutgoingException($"{call} is to a link-local or reserved address, which is refused");
            }

            using HttpResponseMessage reply = await _http.SendAsync(request, cancellation);
            return new OutgoingReply(call, reply.StatusCode, await reply.Content.ReadAsByteArrayAsync(cancellation));
        }
        catch (HttpRequestException e)
        {
            string why = e.HttpRequestError == HttpRequestError.ConfigurationLimitExceeded ? "the reply is too large" : e.HttpRequestError.ToString();
            throw e.InnerException as OutgoingException ?? new OutgoingException($"{call} failed: {why}");
        }
        catch (OperationCanceledException)
        {
            throw new OutgoingException($"{call} timed out");
        }
        finally
        {
            request.Dispose();
        }
    }

    public void Dispose() => _http.Dispose();

    private static async ValueTask<Stream> ConnectAsync(SocketsHttpConnectionContext context, CancellationToken cancellation)
    {
        IPAddress[] addresses = await AddressGuard.ResolveAsync(context.DnsEndPoint.Host, cancellation);
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(addresses, context.DnsEndPoint.Port, cancellation);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
