using System.Collections.Concurrent;
using Microsoft.Extensions.Hosting;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Stations;

namespace OrleansGrid.Server.Ocpp;

/// <summary>This silo's charger connections. It wakes one when its site says so, when its market closes a round, and when its time has come.</summary>
internal sealed class StationHost(StationConnection.Shared use, RoundSwitch rounds) : BackgroundService, IStationHost
{
    public const int MostConnections = 20_000;

    private static readonly TimeSpan TickPeriod = TimeSpan.FromSeconds(1);

    private readonly ConcurrentDictionary<StationConnection, bool> _connections = new();
    private readonly ConcurrentDictionary<(string Market, string Device), StationConnection> _latest = new();
    private readonly Lock _naming = new();
    private Dictionary<string, long> _lastRounds = [];
    private Task _watching = Task.CompletedTask;
    private IStationHost? _self;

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

    public async Task ServeAsync(StationConnection connection, CancellationToken stopping)
    {
        (string, string) key = (connection.Caller.Market.Id, connection.Caller.Device);
        (_connections[connection], _latest[key]) = (true, connection);
        connection.Caller.Market.Counters.CountChargers(+1);
        try
        {
            await connection.RunAsync(Address, stopping);
        }
        finally
        {
            connection.Caller.Market.Counters.CountChargers(-1);
            _connections.TryRemove(connection, out _);
            _latest.TryRemove(KeyValuePair.Create(key, connection));
        }
    }

    public Task WakeAsync(string market, string[] devices)
    {
        Array.ForEach(devices, device => _latest.GetValueOrDefault((market, device))?.Wake());
        return Task.CompletedTask;
    }

    public void Tick()
    {
        DateTimeOffset now = use.Clock.GetUtcNow();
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
        IEnumerable<StationConnection> switched = _connections.Keys.Where(connection => RoundSwitch.Switches(connection.Caller.Market.Rules));
        foreach (IGrouping<string, StationConnection> market in switched.GroupBy(connection => connection.Caller.Market.Id))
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
