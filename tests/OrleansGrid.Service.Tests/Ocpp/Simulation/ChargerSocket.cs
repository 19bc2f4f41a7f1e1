using System.Collections.Concurrent;
using System.Net.WebSockets;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using System.Threading.Channels;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>A charger's end of OCPP-J.</summary>
internal sealed class ChargerSocket : IStationWire
{
    public static readonly JsonSerializerOptions Json = new() { DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull };

    private readonly ClientWebSocket _socket = new() { Options = { Proxy = null, CollectHttpResponseDetails = true } };
    private readonly Channel<JsonArray> _answers = Channel.CreateUnbounded<JsonArray>();
    private readonly SemaphoreSlim _sending = new(1);
    private int _calls;

    /// <summary>Answers the service's calls. With null there is no answer, and a string is the code of an error.</summary>
    public Func<string, JsonNode, object?> OnCall { get; init; } = (_, _) => null;

    public Action<JsonNode>? OnResult { get; set; }

    public bool Repeats { get; set; }

    public Task<WebSocketCloseStatus?> Closed { get; private set; } = Task.FromResult<WebSocketCloseStatus?>(null);

    /// <summary>Every frame of the service's so far.</summary>
    public ConcurrentQueue<JsonArray> Received { get; } = new();

    public ClientWebSocket Socket => _socket;

    /// <summary>Returns the HTTP status, 101 if it is connected.</summary>
    public Task<int> ConnectAsync(Api api, string identity, byte[] password, string protocol, string? user = null) =>
        ConnectAsync(api, $"/ocpp/{api.Market}/{Uri.EscapeDataString(identity)}", protocol, (user ?? identity, password));

    public async Task<int> ConnectAsync(Api api, string path, string? protocol, (string User, byte[] Password)? basic)
    {
        if (protocol is not null)
        {
            _socket.Options.AddSubProtocol(protocol);
        }

        if (basic is var (user, password))
        {
            _socket.Options.SetRequestHeader(
                "Authorization",
                "Basic " + Convert.ToBase64String([.. Encoding.UTF8.GetBytes($"{user}:"), .. password])
            );
        }

        try
        {
            await _socket.ConnectAsync(new Uri($"ws{api.Url[4..]}{path}"), CancellationToken.None);
            Closed = ListenAsync();
        }
        catch (WebSocketException) when (_socket.HttpStatusCode != 0)
        {
            // The status says why.
        }

        return (int)_socket.HttpStatusCode;
    }

    public async Task SendAsync(string frame, WebSocketMessageType type = WebSocketMessageType.Text)
    {
        await _sending.WaitAsync();
        try
        {
            await _socket.SendAsync(Encoding.UTF8.GetBytes(frame), type, endOfMessage: true, CancellationToken.None);
        }
        finally
        {
            _sending.Release();
        }
    }

    /// <summary>Sends a frame, and returns the result or error that comes next.</summary>
    public async Task<JsonArray> ExchangeAsync(string frame)
    {
        await SendAsync(frame);
        return await _answers.Reader.ReadAsync().AsTask().WaitAsync(Eventually.Patience);
    }

    public async Task<JsonNode> CallAsync(string action, object payload)
    {
        JsonNode answer = await CallUntilAnsweredAsync(action, payload);
        if (Repeats)
        {
            Assert.Equal(answer.ToJsonString(), (await CallUntilAnsweredAsync(action, payload)).ToJsonString());
        }

        return answer;
    }

    public Task<WebSocketCloseStatus?> ClosedAsync() => Closed.WaitAsync(Eventually.Patience);

    public void Dispose() => _socket.Dispose();

    /// <summary>Repeats the call under a new id while the service fails, as chargers do.</summary>
    private async Task<JsonNode> CallUntilAnsweredAsync(string action, object payload)
    {
        for (int tries = 1; ; tries++)
        {
            JsonArray answer = await ExchangeAsync(JsonSerializer.Serialize<object[]>([2, $"c{++_calls}", action, payload], Json));
            if (answer[2]!.ToString() != "InternalError" || tries == 20)
            {
                Assert.True((int)answer[0]! == 3, answer.ToJsonString());
                return answer[2]!;
            }
        }
    }

    private async Task<WebSocketCloseStatus?> ListenAsync()
    {
        byte[] buffer = new byte[4_096];
        try
        {
            while (await _socket.ReceiveAsync(buffer, CancellationToken.None) is { MessageType: WebSocketMessageType.Text } received)
            {
                JsonArray frame = JsonNode.Parse(buffer.AsSpan(0, received.Count))!.AsArray();
                Received.Enqueue(frame);
                if ((int)frame[0]! != 2)
                {
                    OnResult?.Invoke(frame[2] as JsonObject ?? []);
                    _answers.Writer.TryWrite(frame);
                }
                else if (OnCall((string)frame[2]!, frame[3]!) is { } result)
                {
                    object[] answer = result is string error ? [4, frame[1]!, error, "", new { }] : [3, frame[1]!, result];
                    await SendAsync(JsonSerializer.Serialize(answer, Json));
                }
            }

            await _socket.CloseOutputAsync(WebSocketCloseStatus.NormalClosure, "", CancellationToken.None);
        }
        catch (Exception e) when (e is WebSocketException or OperationCanceledException or ObjectDisposedException)
        {
            // Either end has gone.
        }
        finally
        {
            _answers.Writer.Complete();
        }

        return _socket.CloseStatus;
    }
}
