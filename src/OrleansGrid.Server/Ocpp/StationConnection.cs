using System.Net.WebSockets;
using System.Text.Json;
using System.Threading.Channels;
using Microsoft.Extensions.Logging;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Stations;
using OrleansGrid.Server.Access;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Ocpp;

/// <summary>A charger that has signed in.</summary>
internal sealed record Caller(MarketInfo Market, string Device, string Key, Dialect Dialect);

/// <summary>
/// One charger's connection. One loop answers its calls; another fetches its orders and sends them.
/// </summary>
internal sealed partial class StationConnection(Caller caller, WebSocket socket, StationConnection.Shared use) : IDisposable
{
    private static readonly TimeSpan SyncPeriod = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan PauseOverBudget = TimeSpan.FromMilliseconds(250);

    private readonly Guid _id = Guid.NewGuid();
    private readonly IStationGrain _station = use.Grains.Station(caller.Market.Id, caller.Device);
    private readonly RpcChannel _channel = new(socket, caller.Dialect, use.Clock);
    private readonly Channel<bool> _wakes = Channel.CreateBounded<bool>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });
    private readonly ILogger _logger = use.Logger;
    private long _syncAtTicks;
    private int _mustSendAll;
    private bool _wakeOnceAnswered = true;
    private bool _sendAllOnceAnswered;
    private volatile bool _hasTicked;

    public Caller Caller => caller;

    public DateTimeOffset Now => use.Clock.GetUtcNow();

    public async Task RunAsync(string host, CancellationToken stopping)
    {
        using var over = new CancellationTokenSource();
        Task<(WebSocketCloseStatus Status, string Why)>[] loops = [];
        (WebSocketCloseStatus Status, string Why) end = (WebSocketCloseStatus.EndpointUnavailable, "the service is stopping or busy; connect again");
        try
        {
            Instruction first = await _station.ConnectAsync(new Connection(_id, host, caller.Dialect.Protocol, Now));
            loops = [_channel.ListenAsync(AnswerAsync, Answered, over.Token), SteerAsync(first.Order?.Number ?? 0, over.Token)];
            end = await await Task.WhenAny(loops).WaitAsync(stopping);
        }
        catch (Exception e)
        {
            LogLost(_logger, caller.Device, caller.Market.Id, e.GetType().Name);
        }

        await CloseAsync(end.Status, end.Why, loops.FirstOrDefault());
        await over.CancelAsync();
        await ((Task)Task.WhenAll(loops)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        // If this is lost, the charger is found out of reach by its next order.
        await _station.DisconnectAsync(_id).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public void Wake() => _wakes.Writer.TryWrite(true);

    public void Tick(DateTimeOffset now)
    {
        _channel.GiveUpIfOverdue(now);

        // A charger is left a moment to speak first, since one that boots takes no calls before it is accepted.
        if (_hasTicked && now.UtcTicks >= Volatile.Read(ref _syncAtTicks))
        {
            Wake();
        }

        _hasTicked = true;
    }

    public async Task BootAsync(Nameplate nameplate)
    {
        await _station.BootAsync(nameplate);
        _sendAllOnceAnswered = true;
    }

    public async Task<string?> StartAsync(TransactionStart start)
    {
        _wakeOnceAnswered = true;
        return await HasKeyAsync() ? await _station.StartAsync(start) : throw new CallException("SecurityError", "the key has been replaced");
    }

    public async Task UpdateAsync(TransactionNews news)
    {
        Advice advice = await _station.UpdateAsync(news);
        _wakeOnceAnswered |= advice == Advice.Sync;
        _sendAllOnceAnswered |= advice == Advice.SendAgain;
    }

    public Task StopAsync(string transaction, Sample[] samples)
    {
        _wakeOnceAnswered = true;
        return _station.StopAsync(transaction, samples);
    }

    // A car that has given its needs waits for a profile.
    public async Task<bool> NeedsAsync(decimal? kwh, DateTimeOffset? depart) => _sendAllOnceAnswered = await _station.NeedsAsync(kwh, depart);

    public void Dispose() => _channel.Dispose();

    private async Task<object> AnswerAsync(string action, JsonElement call)
    {
        // A transaction's messages must all be answered, so a flood is slowed and not refused.
        while (use.Budget.SpendAsDevice(caller.Key) is not null)
        {
            await Task.Delay(PauseOverBudget);
        }

        try
        {
            return await caller.Dialect.AnswerAsync(this, action, call);
        }
        catch (Exception e) when (e is not CallException)
        {
            LogFailure(e, Problems.Quote(action));
            throw new CallException("InternalError", "the call may or may not have been stored, and is safe to repeat");
        }
    }

    private void Answered()
    {
        if (_sendAllOnceAnswered)
        {
            Volatile.Write(ref _mustSendAll, 1);
        }

        if (_sendAllOnceAnswered || _wakeOnceAnswered)
        {
            (_sendAllOnceAnswered, _wakeOnceAnswered) = (false, false);
            Wake();
        }
    }

    private async Task<(WebSocketCloseStatus, string)> SteerAsync(long newestOrder, CancellationToken cancellation)
    {
        var sender = new OrderSender(newestOrder, NewWriter, SyncPeriod, use.Clock);
        DateTimeOffset keyCheckAt = Now + SyncPeriod;
        while (await _wakes.Reader.ReadAsync(cancellation))
        {
            try
            {
                if (Now >= keyCheckAt)
                {
                    if (!await HasKeyAsync())
                    {
                        return (WebSocketCloseStatus.PolicyViolation, "the key has been replaced");
                    }

                    keyCheckAt = Now + SyncPeriod;
                }

                if (await _station.SyncAsync(_id, sender.Ack) is not { } instruction)
                {
                    break;
                }

                DateTimeOffset syncAt = instruction.SyncAt < keyCheckAt ? instruction.SyncAt.Value : keyCheckAt;
                Volatile.Write(ref _syncAtTicks, syncAt.UtcTicks);
                if (Interlocked.Exchange(ref _mustSendAll, 0) == 1)
                {
                    sender.StartOver();
                }

                if (await sender.SendIfDueAsync(instruction))
                {
                    // The next sync carries the answer.
                    Wake();
                }
            }
            catch (Exception e) when (e is not WebSocketException && !cancellation.IsCancellationRequested)
            {
                LogFailure(e, "an order");
                Volatile.Write(ref _syncAtTicks, 0);
            }
        }

        return (WebSocketCloseStatus.PolicyViolation, "the device has another connection, or has been removed");

        ProfileWriter NewWriter() => new(_channel, caller.Dialect, _station, caller.Market.Rules.Volts, use.Clock, cancellation);
    }

    private Task<bool> HasKeyAsync() => use.Keys.StillHoldsAsync(new KeyHolder(caller.Market.Id, caller.Device), caller.Key);

    private async Task CloseAsync(WebSocketCloseStatus status, string why, Task? listening)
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
    }

    private void LogFailure(Exception failure, string what)
    {
        bool isPassing = failure is RefusedException || ProblemReplies.IsPassing(failure);
        LogFailed(_logger, isPassing ? LogLevel.Information : LogLevel.Error, failure, what, caller.Device, caller.Market.Id);
    }

    [LoggerMessage(LogLevel.Information, "The connection of device {Device} in market {Market} ended with {Kind}")]
    private static partial void LogLost(ILogger logger, string device, string market, string kind);

    [LoggerMessage("Could not finish {What} of device {Device} in market {Market}")]
    private static partial void LogFailed(ILogger logger, LogLevel level, Exception cause, string what, string device, string market);

    /// <summary>What every connection of a silo shares.</summary>
    internal sealed record Shared(IGrainFactory Grains, DeviceKeys Keys, RequestBudget Budget, GridOptions Options, ILogger<StationConnection> Logger)
    {
        public TimeProvider Clock => Options.Clock;
    }
}
