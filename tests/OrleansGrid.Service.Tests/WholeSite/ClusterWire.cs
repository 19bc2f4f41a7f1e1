using System.Text.Json.Nodes;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Server.Ocpp.Steering;
using OrleansGrid.Service.Tests.Faults;
using OrleansGrid.Service.Tests.Ocpp;

namespace OrleansGrid.Service.Tests.WholeSite;

/// <summary>A station's connection to one silo, in memory. The station hangs up when a call of its own has failed twice.</summary>
internal sealed class ClusterWire : IStationWire
{
    private readonly Garage _garage;
    private readonly SimulatedStation _station;
    private readonly MemoryWire _wire;
    private bool _isOpen;
    private bool _isInTurn;
    private int _isWoken;
    private DateTimeOffset _failedAt;
    private volatile bool _mayLackOrder;
    private volatile bool _isClosed;

    public ClusterWire(Garage garage, SimulatedStation station, FaultyCluster.Member silo)
    {
        (_garage, _station, Silo, Host) = (garage, station, silo, Wakes.AddressOf(silo));
        IConnector[] connectors = [.. station.Connectors.Select(connector => silo.Grains.Connector(garage.MarketId, connector.Device.Id))];
        _wire = new MemoryWire(
            station,
            new Hardware(station.Identity, IsStation: true, connectors),
            silo.Clock,
            alarm => silo.Grid.Alarms.RecordAsync(garage.MarketId, alarm),
            Host
        )
        {
            Trace = garage.Trace,
            OnItsWay = LetOthersGoFirstAsync,
        };
    }

    public FaultyCluster.Member Silo { get; }

    public string Host { get; }

    public bool Repeats
    {
        get => _wire.Repeats;
        set => _wire.Repeats = value;
    }

    public Action<JsonNode>? OnResult
    {
        get => _wire.OnResult;
        set => _wire.OnResult = value;
    }

    public bool IsBroken => Silo.Killed.IsCancellationRequested || _wire.IsReplaced;

    /// <summary>Whether no fault has kept an order from the station.</summary>
    public bool IsUpToDate => !IsBroken && !_mayLackOrder && Volatile.Read(ref _isWoken) == 0 && _wire.IsAtRest;

    public async Task<JsonNode> CallAsync(string action, object payload)
    {
        JsonNode answer = new JsonObject();
        async Task SendAsync() => answer = await _wire.CallAsync(action, payload);

        _isOpen = _isOpen || await TryAsync(_wire.Session.OpenAsync);
        if (_isOpen && (await TryAsync(SendAsync) || await TryAsync(SendAsync)))
        {
            return answer;
        }

        _station.Dispose();
        return new JsonObject();
    }

    public void Wake() => Volatile.Write(ref _isWoken, 1);

    /// <summary>It may have an order that it was not told of, until it next asks.</summary>
    public void DoubtOrders() => _mayLackOrder = true;

    /// <summary>Takes one turn, if that is due. After a failure it waits for the next step. Returns whether it took one.</summary>
    public async Task<bool> SteerAsync()
    {
        if (IsBroken || _wire.IsWaiting || _failedAt == _garage.Now || _isInTurn)
        {
            return false;
        }

        bool isWoken = Interlocked.Exchange(ref _isWoken, 0) == 1;
        bool isDue = isWoken || !_wire.IsAtRest;
        if (isDue)
        {
            (_isInTurn, _mayLackOrder) = (true, false);
            if (!await TryAsync(() => _wire.SteerIfDueAsync(isWoken)))
            {
                _failedAt = _garage.Now;
            }
        }

        _isInTurn = false;
        return isDue;
    }

    /// <summary>Tells the service that the socket has closed, which it does not always notice.</summary>
    public Task NoticeClosingAsync() => TryAsync(() => _wire.Session.CloseAsync(Silo.Clock.GetUtcNow()));

    public void Dispose()
    {
        _isClosed = true;
        _garage.NoteClosed(this);
    }

    private Task<bool> TryAsync(Func<Task> call) => _garage.TryAsync(Silo, call);

    /// <summary>No order of delivery is worse for a fuse: a raise that does not wait for this cut gets there before it.</summary>
    private async Task LetOthersGoFirstAsync()
    {
        RequireOpen();
        await _garage.SteerAsync();
        RequireOpen();
    }

    private void RequireOpen()
    {
        if (_isClosed || IsBroken)
        {
            throw new IOException("The socket has closed.");
        }
    }
}
