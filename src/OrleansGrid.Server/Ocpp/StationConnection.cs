using System.Net.WebSockets;
using System.Text.Json;
using System.Threading.Channels;
using Microsoft.Extensions.Logging;
using OrleansGrid.Grains.Alarms;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Stations;
using OrleansGrid.Server.Access;
using OrleansGrid.Server.Http;
using OrleansGrid.Server.Ocpp.Dialects;
using OrleansGrid.Server.Ocpp.Steering;
using OrleansGrid.Server.Ocpp.Wire;

namespace OrleansGrid.Server.Ocpp;

/// <summary>One charger's socket. One loop answers its calls; another has its session steer it.</summary>
internal sealed partial class StationConnection : IDisposable
{
    // A charger is left some seconds to speak first, since one that boots takes no calls before it is accepted.
    private const int TicksToSpeakFirst = 5;

    private static readonly TimeSpan SyncPeriod = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan PauseOverBudget = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan PauseWhenNotReady = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LongestSilence = Dialect.HeartbeatPeriod + TimeSpan.FromMinutes(1);

    private readonly Dialect _dialect;
    private readonly Shared _use;
    private readonly RpcChannel _channel;
    private readonly StationSession _session;
    private readonly Channel<bool> _wakes = Channel.CreateBounded<bool>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });
    private long _syncAtTicks;
    private int _ticks;
    private volatile bool _hasSpoken;

    public StationConnection(Caller caller, MarketInfo market, Dialect dialect, RpcChannel channel, string host, Shared use)
    {
        (Caller, Market, _dialect, _channel, _use) = (caller, market, dialect, channel, use);
        IConnector?[] connectors = Array.ConvertAll(caller.Connectors, device => device is null ? null : use.Grains.Connector(market.Id, device));
        _session = new StationSession(
            new Hardware(caller.Name, IsStation: caller.Station is not null, connectors),
            new Line(channel, dialect.Requests, market.Rules.Volts, use.Clock),
            new Connection(Guid.NewGuid(), host, dialect.Protocol, Now),
            alarm => use.Alarms.RecordAsync(market.Id, alarm)
        );
    }

    public Caller Caller { get; }

    public MarketInfo Market { get; }

    public DateTimeOffset LastContact => _channel.LastContact;

    private DateTimeOffset Now => _use.Clock.GetUtcNow();

    public async Task RunAsync(CancellationToken stopping)
    {
        Task<(WebSocketCloseStatus Status, string Why)>[] loops = [];
        (WebSocketCloseStatus Status, string Why) end = (WebSocketCloseStatus.EndpointUnavailable, "the service is stopping or busy; connect again");
        try
        {
            await _session.OpenAsync();
            loops = [_channel.ListenAsync(AnswerAsync, Answered), SteerAsync()];
            end = await await Task.WhenAny(loops).WaitAsync(stopping);
        }
        catch (Exception e)
        {
            LogLost(_use.Logger, Caller.Name, Market.Id, e.GetType().Name);
        }

        _wakes.Writer.TryComplete();
        await _channel.CloseAsync(end.Status, end.Why, loops.FirstOrDefault());
        await ((Task)Task.WhenAll(loops)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        // If this is lost, the charger is found out of reach by its next order.
        await _session.CloseAsync(LastContact).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public void Wake()
    {
        if (_hasSpoken || Volatile.Read(ref _ticks) > TicksToSpeakFirst)
        {
            _wakes.Writer.TryWrite(true);
        }
    }

    public void Tick(DateTimeOffset now)
    {
        _channel.GiveUpIfOverdue(now);
        Interlocked.Increment(ref _ticks);
        if (now.UtcTicks >= Volatile.Read(ref _syncAtTicks))
        {
            Wake();
        }
    }

    /// <summary>Null if the socket closed first.</summary>
    public async Task<CommandResult?> CommandAsync(StationCommand command)
    {
        try
        {
            return await _session.Commands.RunAsync(command);
        }
        catch (Exception e) when (e is WebSocketException or OperationCanceledException or ObjectDisposedException)
        {
            return null;
        }
    }

    /// <summary>Closes the socket as soon as what is under way is done.</summary>
    public void End() => _wakes.Writer.TryComplete();

    public void Dispose() => _channel.Dispose();

    private async Task<object> AnswerAsync(string action, JsonElement call)
    {
        // A transaction's messages must all be answered, so a flood is slowed and not refused.
        while (_use.Budget.SpendAsDevice(Caller.Key) is not null)
        {
            await Task.Delay(PauseOverBudget);
        }

        try
        {
            bool starts = action == "StartTransaction" || call.Text("eventType") == "Started";
            return starts && !await _use.SignIn.StillHoldsAsync(Caller)
                ? throw new CallException("SecurityError", "the key has been replaced, or the station changed")
                : await _dialect.AnswerAsync(_session, action, call);
        }
        catch (Exception e) when (e is not CallException)
        {
            LogFailure(e, Problems.Quote(action));
            throw new CallException("InternalError", "the call may or may not have been stored, and is safe to repeat");
        }
    }

    private void Answered()
    {
        _hasSpoken = true;
        Followup followup = _session.Answered();
        if (followup.HasFlag(Followup.Boot))
        {
            _channel.GiveUpAsNotReady();
        }

        if (followup != Followup.None)
        {
            Wake();
        }
    }

    private async Task<(WebSocketCloseStatus, string)> SteerAsync()
    {
        DateTimeOffset keyCheckAt = Now + SyncPeriod;
        await foreach (bool _ in _wakes.Reader.ReadAllAsync())
        {
            try
            {
                if (Now >= keyCheckAt)
                {
                    if (!await _use.SignIn.StillHoldsAsync(Caller))
                    {
                        return (WebSocketCloseStatus.PolicyViolation, "the key has been replaced, or the station changed");
                    }

                    keyCheckAt = Now + SyncPeriod;
                }

                if (await _session.SteerAsync() is not { } hasMore)
                {
                    break;
                }

                Volatile.Write(ref _syncAtTicks, (_session.DueAt < keyCheckAt ? _session.DueAt.Value : keyCheckAt).UtcTicks);
                if (hasMore)
                {
                    Wake();
                }
                else if (Now - LastContact >= LongestSilence)
                {
                    // Any answer shows that it is there, whatever heartbeat it keeps.
                    await _channel.CallAsync(_dialect.Requests.AskHeartbeat, ChargerCalls.Patience);
                }
            }
            catch (NotReadyException)
            {
                Volatile.Write(ref _syncAtTicks, (Now + PauseWhenNotReady).UtcTicks);
            }
            catch (TimeoutException) when (_channel.IsDead(LongestSilence))
            {
                return (WebSocketCloseStatus.EndpointUnavailable, "nothing has come for longer than a heartbeat, not even an answer");
            }
            catch (Exception e) when (e is not WebSocketException && !_channel.IsClosed)
            {
                LogFailure(e, "an order");
                Volatile.Write(ref _syncAtTicks, 0);
            }
        }

        return (WebSocketCloseStatus.PolicyViolation, "a device has another connection, or has been moved or removed");
    }

    private void LogFailure(Exception failure, string what)
    {
        bool isPassing = failure is RefusedException || ProblemReplies.IsPassing(failure);
        LogFailed(_use.Logger, isPassing ? LogLevel.Information : LogLevel.Error, failure, what, Caller.Name, Market.Id);
    }

    [LoggerMessage(LogLevel.Information, "The connection of charger {Charger} in market {Market} ended with {Kind}")]
    private static partial void LogLost(ILogger logger, string charger, string market, string kind);

    [LoggerMessage("Could not finish {What} of charger {Charger} in market {Market}")]
    private static partial void LogFailed(ILogger logger, LogLevel level, Exception cause, string what, string charger, string market);

    /// <summary>What every connection of a silo shares.</summary>
    internal sealed record Shared(
        IGrainFactory Grains,
        ChargerSignIn SignIn,
        RequestBudget Budget,
        AlarmLog Alarms,
        GridOptions Options,
        ILogger<StationConnection> Logger
    )
    {
        public TimeProvider Clock => Options.Clock;
    }
}
