using System.Collections.Concurrent;
using System.Net.WebSockets;
using BitFaster.Caching.Lru;
using Microsoft.Extensions.Hosting;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Stations;
using OrleansGrid.Server.Ocpp.Dialects;
using OrleansGrid.Server.Ocpp.Wire;

namespace OrleansGrid.Server.Ocpp;

/// <summary>This silo's charger connections. It wakes one when its site says so, when its market closes a round, and when its time has come.</summary>
internal sealed class StationHost(StationConnection.Shared use, RoundSwitch rounds) : BackgroundService, IStationHost, IStationLine, IMarketMemory
{
    public const int MostConnections = 20_000;

    // The frames of all chargers share this much memory, so each of very many keeps fewer.
    private const int BytesForFrames = 128 * 1024 * 1024;

    private static readonly TimeSpan TickPeriod = TimeSpan.FromSeconds(1);

    private readonly ConcurrentDictionary<StationConnection, bool> _connections = new();
    private readonly ConcurrentDictionary<(string Market, string Device), StationConnection> _latest = new();
    private readonly ConcurrentLru<(string Market, string Device), FrameLog> _frames = new(MostConnections);
    private readonly Lock _naming = new();
    private Dictionary<string, long> _lastRounds = [];
    private Task _watching = Task.CompletedTask;
    private IStationHost? _self;
    private int _bytesForEachLog = BytesForFrames;

    public bool IsFull => _connections.Count >= MostConnections;

    private string Address
    {
        get
        {
            lock (_naming)
            {
                return (_self ??= use.Grains.CreateObjectReference<IStationHost>(this)).GetGrainId().ToString();
            }
        }
    }

    public async Task ServeAsync(Caller caller, MarketInfo market, Dialect dialect, WebSocket socket, CancellationToken stopping)
    {
        (string Market, string Device)[] keys = [.. caller.Devices.Select(device => (market.Id, device))];
        FrameLog log = _frames.GetOrAdd(keys[0], _ => new FrameLog(() => _bytesForEachLog));
        using var connection = new StationConnection(
            caller,
            market,
            dialect,
            new RpcChannel(socket, dialect.FrameErrors, log, use.Clock),
            Address,
            use
        );
        _connections[connection] = true;
        foreach ((string, string) key in keys)
        {
            _latest[key] = connection;
            _frames.AddOrUpdate(key, log);
        }

        market.Counters.CountChargers(keys.Length);
        try
        {
            await connection.RunAsync(stopping);
        }
        finally
        {
            market.Counters.CountChargers(-keys.Length);
            _connections.TryRemove(connection, out _);
            Array.ForEach(keys, key => _latest.TryRemove(KeyValuePair.Create(key, connection)));
        }
    }

    public Task<CommandResult?> CommandAsync(string market, string device, StationCommand command) =>
        _latest.GetValueOrDefault((market, device))?.CommandAsync(command) ?? Task.FromResult<CommandResult?>(null);

    public Task<DateTimeOffset?> LastContactAsync(string market, string device) =>
        Task.FromResult(_latest.GetValueOrDefault((market, device))?.LastContact);

    public Task<StationFrame[]> FramesAsync(string market, string device) =>
        Task.FromResult(_frames.TryGet((market, device), out FrameLog? log) ? log.Read() : []);

    public Task WakeAsync(string market, string[] devices)
    {
        Array.ForEach(devices, device => _latest.GetValueOrDefault((market, device))?.Wake());
        return Task.CompletedTask;
    }

    public void Forget(string market)
    {
        _connections.Keys.Where(connection => connection.Market.Id == market).ToList().ForEach(connection => connection.End());
        _frames.Keys.Where(key => key.Market == market).ToList().ForEach(key => _frames.TryRemove(key));
    }

    public void Tick()
    {
        DateTimeOffset now = use.Clock.GetUtcNow();
        _bytesForEachLog = BytesForFrames / Math.Max(1, _frames.Count);
        foreach ((StationConnection connection, _) in _connections)
        {
            connection.Tick(now);
        }
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(TickPeriod);
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            Tick();

            // Not awaited, so that slow storage holds up no tick. After a failure the next look finds the round.
            _watching = _watching.IsCompleted ? WatchRoundsAsync() : _watching;
            _watching.Ignore();
        }
    }

    private async Task WatchRoundsAsync()
    {
        var lastRounds = new Dictionary<string, long>();
        IEnumerable<StationConnection> switched = _connections.Keys.Where(connection => RoundSwitch.Switches(connection.Market.Rules));
        foreach (IGrouping<string, StationConnection> market in switched.GroupBy(connection => connection.Market.Id))
        {
            lastRounds[market.Key] = await rounds.LastRoundAsync(market.Key);
            if (lastRounds[market.Key] != _lastRounds.GetValueOrDefault(market.Key))
            {
                market.ToList().ForEach(connection => connection.Wake());
            }
        }

        _lastRounds = lastRounds;
    }
}
