using System.Collections.Concurrent;
using System.Globalization;
using System.Net;
using System.Net.WebSockets;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Hardware;

/// <summary>What a charger is given to connect with. It adds its identity to the address.</summary>
internal sealed record ChargerLogin(Uri Address, string Identity, string Password);

/// <summary>A charger's end of OCPP-J: it makes calls one at a time, and answers the service's.</summary>
internal sealed class OcppClient : IAsyncDisposable
{
    private const int Call = 2;
    private const int Result = 3;
    private const int Error = 4;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly ClientWebSocket _socket = new();
    private readonly SemaphoreSlim _sending = new(1);
    private readonly ConcurrentDictionary<string, TaskCompletionSource<JsonNode>> _waiting = new();
    private Task _listening = Task.CompletedTask;
    private int _calls;

    public bool IsOpen => !_listening.IsCompleted;

    /// <param name="login">Where to, and as whom.</param>
    /// <param name="answer">Gives the result of an action, or null for one that the charger does not have.</param>
    /// <param name="stop">Gives up.</param>
    public async Task ConnectAsync(ChargerLogin login, Func<string, JsonNode, object?> answer, CancellationToken stop)
    {
        _socket.Options.AddSubProtocol("ocpp1.6");
        _socket.Options.SetRequestHeader(
            "Authorization",
            $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes($"{login.Identity}:{login.Password}"))}"
        );
        _socket.Options.CollectHttpResponseDetails = true;
        _socket.Options.Proxy = login.Address.IsLoopback ? null : _socket.Options.Proxy;
        try
        {
            await _socket.ConnectAsync(new Uri($"{login.Address.AbsoluteUri.TrimEnd('/')}/{Uri.EscapeDataString(login.Identity)}"), stop);
        }
        catch (WebSocketException) when (_socket.HttpStatusCode is HttpStatusCode.Unauthorized or HttpStatusCode.NotFound)
        {
            throw new InvalidInputException("", $"{login.Address} refused the charger; check the address, the identity and the password");
        }
        catch (WebSocketException e)
        {
            throw new IOException($"{login.Address} cannot be reached: {e.GetBaseException().Message}", e);
        }

        _listening = ListenAsync(answer);
    }

    /// <exception cref="IOException">The connection is gone, or the call was refused or not answered.</exception>
    public async Task<JsonNode> CallAsync(string action, object payload)
    {
        string id = (++_calls).ToString(CultureInfo.InvariantCulture);
        Task<JsonNode> result = (_waiting[id] = new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
        try
        {
            await SendAsync([Call, id, action, payload]);
            return await Task.WhenAny(result, _listening).WaitAsync(Patience) == result
                ? await result
                : throw new IOException("the connection was closed");
        }
        catch (Exception e) when (e is WebSocketException or TimeoutException or OperationCanceledException)
        {
            throw new IOException($"{action} got no answer", e);
        }
        finally
        {
            _waiting.TryRemove(id, out _);
        }
    }

    public async ValueTask DisposeAsync()
    {
        _socket.Dispose();
        await _listening;
        _sending.Dispose();
    }

    private async Task ListenAsync(Func<string, JsonNode, object?> answer)
    {
        try
        {
            while (await ReceiveAsync() is JsonArray frame)
            {
                string id = (string)frame[1]!;
                if ((int)frame[0]! == Call)
                {
                    await SendAsync(
                        answer((string)frame[2]!, frame[3]!) is { } result ? [Result, id, result] : [Error, id, "NotImplemented", "", new { }]
                    );
                }
                else if ((int)frame[0]! == Result)
                {
                    _waiting.GetValueOrDefault(id)?.TrySetResult(frame[2]!);
                }
                else
                {
                    _waiting.GetValueOrDefault(id)?.TrySetException(new IOException($"the service answered {frame[2]}: {frame[3]}"));
                }
            }
        }
        catch (Exception e) when (e is WebSocketException or OperationCanceledException or ObjectDisposedException)
        {
            // The connection is gone, which IsOpen now says.
        }
    }

    private async Task<JsonNode?> ReceiveAsync()
    {
        using var message = new MemoryStream();
        byte[] buffer = new byte[4_096];
        WebSocketReceiveResult part;
        do
        {
            part = await _socket.ReceiveAsync(buffer, CancellationToken.None);
            message.Write(buffer, 0, part.Count);
        } while (!part.EndOfMessage);

        return part.MessageType == WebSocketMessageType.Close ? null : JsonNode.Parse(message.ToArray());
    }

    private async Task SendAsync(object[] frame)
    {
        await _sending.WaitAsync();
        try
        {
            await _socket.SendAsync(
                JsonSerializer.SerializeToUtf8Bytes(frame, JsonSerializerOptions.Web),
                WebSocketMessageType.Text,
                true,
                CancellationToken.None
            );
        }
        finally
        {
            _sending.Release();
        }
    }
}
