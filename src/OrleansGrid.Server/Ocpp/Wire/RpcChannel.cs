using System.Buffers;
using System.Net.WebSockets;
using System.Text.Json;

namespace OrleansGrid.Server.Ocpp.Wire;

/// <summary>The codes with which one version answers a frame that is broken, or of a type that it does not have.</summary>
internal sealed record FrameErrors(string Broken, string UnknownType);

/// <summary>OCPP-J on one WebSocket: calls, results and errors, with one call outstanding in each direction.</summary>
internal sealed class RpcChannel(WebSocket socket, FrameErrors errors, FrameLog log, TimeProvider clock) : ICharger, IDisposable
{
    public const int LargestFrameBytes = 64 * 1024;
    public const int MostBadFramesInRow = 10;

    private const int Call = 2;
    private const int Result = 3;
    private const int Error = 4;
    private const int LongestId = 36;
    private const int LongestDescription = 255;
    private const int SmallFrameBytes = 2 * 1024;

    private static readonly TimeSpan LongestWaitForAnswer = TimeSpan.FromMilliseconds(500);

    private readonly SemaphoreSlim _sending = new(1);
    private readonly SemaphoreSlim _calling = new(1);
    private readonly CancellationTokenSource _closed = new();
    private readonly byte[] _small = new byte[SmallFrameBytes];
    private volatile Outstanding? _outstanding;
    private volatile Task _answering = Task.CompletedTask;
    private volatile int _unansweredCalls;
    private long _lastContactTicks = clock.GetUtcNow().UtcTicks;

    /// <summary>When its last frame came.</summary>
    public DateTimeOffset LastContact => new(Volatile.Read(ref _lastContactTicks), TimeSpan.Zero);

    public bool IsClosed => _closed.IsCancellationRequested;

    /// <summary>Answers calls until the socket must close, and says why it must.</summary>
    /// <param name="answer">Gives the result of an action with its payload.</param>
    /// <param name="answered">Called when the answer to a call has gone out.</param>
    public async Task<(WebSocketCloseStatus Status, string Why)> ListenAsync(Func<string, JsonElement, Task<object>> answer, Action answered)
    {
        for (int bad = 0; bad < MostBadFramesInRow;)
        {
            (WebSocketMessageType type, JsonElement frame, bool isTooBig) = await ReceiveAsync();
            if (type != WebSocketMessageType.Text || isTooBig)
            {
                return type == WebSocketMessageType.Close ? (WebSocketCloseStatus.NormalClosure, "")
                    : isTooBig ? (WebSocketCloseStatus.MessageTooBig, $"a frame may have {LargestFrameBytes} bytes")
                    : (WebSocketCloseStatus.InvalidMessageType, "frames are text");
            }

            var answering = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            _answering = answering.Task;
            bad = await TakeAsync(frame.ValueKind == JsonValueKind.Array ? [.. frame.EnumerateArray()] : [], answer, answered) ? 0 : bad + 1;
            answering.SetResult();
        }

        return (WebSocketCloseStatus.ProtocolError, $"{MostBadFramesInRow} malformed frames in a row");
    }

    public async Task<Answer> CallAsync(OcppCall request, TimeSpan patience)
    {
        if (!await _calling.WaitAsync(ChargerCalls.Patience, _closed.Token))
        {
            throw new TimeoutException($"{request.Action} did not get its turn.");
        }

        try
        {
            // A call may follow from one of the charger's, whose answer must come first: a profile names the transaction that it gives.
            await _answering.WaitAsync(LongestWaitForAnswer).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

            // An id is never used again, since a charger may answer a call of its last connection.
            var outstanding = new Outstanding(Guid.NewGuid().ToString(), clock.GetUtcNow() + patience);
            _outstanding = outstanding;
            await SendAsync([Call, outstanding.Id, request.Action, request.Payload]);
            return await outstanding.Answer.Task.WaitAsync(_closed.Token) ?? throw new TimeoutException($"{request.Action} got no answer.");
        }
        finally
        {
            _calling.Release();
        }
    }

    public void GiveUpIfOverdue(DateTimeOffset now)
    {
        if (_outstanding is { } outstanding && now >= outstanding.Deadline && outstanding.Answer.TrySetResult(null))
        {
            _unansweredCalls++;
        }
    }

    /// <summary>A charger that has just booted has dropped whatever it was asked before.</summary>
    public void GiveUpAsNotReady() => _outstanding?.Answer.TrySetException(new NotReadyException());

    /// <summary>Whether nothing has come for this long, not even an answer to two calls. One could be lost to a pause of the service's own.</summary>
    public bool IsDead(TimeSpan silence) => _unansweredCalls >= 2 && clock.GetUtcNow() - LastContact >= silence;

    /// <summary>Says why the socket closes, and ends all that waits on it.</summary>
    public async Task CloseAsync(WebSocketCloseStatus status, string why, Task? listening)
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(2));
        try
        {
            // Waiting for the charger's own goodbye keeps a reset from overtaking the reason.
            if (listening is { IsCompleted: false })
            {
                await socket.CloseOutputAsync(status, why, patience.Token);
            }
            else
            {
                await socket.CloseAsync(status, why, patience.Token);
            }

            if (listening is not null)
            {
                await listening.WaitAsync(patience.Token);
            }
        }
        catch (Exception e) when (e is WebSocketException or OperationCanceledException or IOException or ObjectDisposedException)
        {
            socket.Abort();
        }

        await _closed.CancelAsync();
    }

    public void Dispose()
    {
        _sending.Dispose();
        _calling.Dispose();
        _closed.Dispose();
    }

    /// <summary>False for a malformed frame.</summary>
    private async Task<bool> TakeAsync(JsonElement[] frame, Func<string, JsonElement, Task<object>> answer, Action answered)
    {
        decimal? type = frame is [{ ValueKind: JsonValueKind.Number } first, ..] ? first.AsNumber() : null;
        string? id = frame is [_, { ValueKind: JsonValueKind.String } second, ..] && second.AsText() is { Length: <= LongestId } text ? text : null;
        if (type is Result or Error)
        {
            if (_outstanding is { } outstanding && outstanding.Id == id && frame is [_, _, var said, ..])
            {
                outstanding.Answer.TrySetResult(type == Result ? new Answer(said) : new Answer(default, said.AsText() ?? "GenericError"));
            }

            return id is not null;
        }

        try
        {
            object result =
                type == Call
                && id is not null
                && frame is [_, _, { ValueKind: JsonValueKind.String } action, { ValueKind: JsonValueKind.Object } payload]
                    ? await answer(action.AsText() ?? "", payload)
                    : throw new CallException(type is null or Call ? errors.Broken : errors.UnknownType, "a call is [2, \"id\", \"Action\", {...}]");
            await SendAsync([Result, id!, result]);
            answered();
            return true;
        }
        catch (CallException e)
        {
            await SendAsync([Error, id ?? "-1", e.Code, e.Message[..Math.Min(e.Message.Length, LongestDescription)], new { }]);
            return type == Call && id is not null && frame is [_, _, _, { ValueKind: JsonValueKind.Object }];
        }
    }

    private async ValueTask<(WebSocketMessageType Type, JsonElement Frame, bool IsTooBig)> ReceiveAsync()
    {
        // Thousands of sockets wait at once, so only one with a large frame under way has a large buffer.
        (byte[] buffer, int length) = (_small, 0);
        try
        {
            while (true)
            {
                if (length == _small.Length && buffer == _small)
                {
                    _small.CopyTo(buffer = ArrayPool<byte>.Shared.Rent(LargestFrameBytes + 1), 0);
                }

                ValueWebSocketReceiveResult part = await socket.ReceiveAsync(buffer.AsMemory(length), _closed.Token);
                length += part.Count;
                if (part.EndOfMessage || length > LargestFrameBytes)
                {
                    NoteReceived(part.MessageType, buffer.AsSpan(0, length));
                    return (part.MessageType, length > LargestFrameBytes ? default : Parse(buffer.AsSpan(0, length)), length > LargestFrameBytes);
                }
            }
        }
        finally
        {
            if (buffer != _small)
            {
                ArrayPool<byte>.Shared.Return(buffer);
            }
        }
    }

    private static JsonElement Parse(ReadOnlySpan<byte> frame)
    {
        try
        {
            return JsonElement.Parse(frame);
        }
        catch (JsonException)
        {
            return default;
        }
    }

    private void NoteReceived(WebSocketMessageType type, ReadOnlySpan<byte> frame)
    {
        if (type == WebSocketMessageType.Text)
        {
            DateTimeOffset now = clock.GetUtcNow();
            Volatile.Write(ref _lastContactTicks, now.UtcTicks);
            _unansweredCalls = 0;
            log.Add(now, isFromCharger: true, frame);
        }
    }

    private async Task SendAsync(object[] frame)
    {
        byte[] bytes = JsonSerializer.SerializeToUtf8Bytes(frame, OcppJson.Options);
        await _sending.WaitAsync(_closed.Token);
        try
        {
            log.Add(clock.GetUtcNow(), isFromCharger: false, bytes);
            await socket.SendAsync(bytes, WebSocketMessageType.Text, endOfMessage: true, _closed.Token);
        }
        finally
        {
            _sending.Release();
        }
    }

    private sealed record Outstanding(string Id, DateTimeOffset Deadline)
    {
        public TaskCompletionSource<Answer?> Answer { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
