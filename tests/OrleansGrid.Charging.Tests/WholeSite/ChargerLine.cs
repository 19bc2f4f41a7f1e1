using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Transactions;
using OrleansGrid.Grains.Connectors;

namespace OrleansGrid.Charging.Tests.WholeSite;

/// <summary>
/// The socket between a charger and its connector. Like a real one it keeps messages in order, and has one order under way at a time.
/// It can hold them up, lose an order or its answer, and break with or without the service noticing.
/// </summary>
internal sealed class ChargerLine(World world, Bay bay, Charger charger, ConnectorHost host, SiteHost site, SiteModel model)
{
    private static readonly TimeSpan SyncPeriod = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan CallTimeout = TimeSpan.FromSeconds(30);

    private readonly Spell _offline = new(world, Mishap.Offline, everyMinutes: 40, mostSeconds: 600, bay.Device.Id);
    private readonly Spell _rebooting = new(world, Mishap.Reboots, everyMinutes: 120, mostSeconds: 60, bay.Device.Id);
    private readonly Spell _congested = new(world, Mishap.MessagesLate, everyMinutes: 20, mostSeconds: 20, bay.Device.Id);
    private readonly Queue<(Order Order, DateTimeOffset At)> _arriving = [];
    private int _connections;

    /// <summary>The one that the service takes to be open.</summary>
    private Guid? _connection;
    private bool _mustClose;
    private bool _mustBoot;
    private bool _isWoken;
    private bool _hasMissedWake;
    private DateTimeOffset _syncAt;
    private DateTimeOffset _retryAt;
    private (Ack? Answer, DateTimeOffset EndsAt)? _call;
    private Ack? _ack;
    private long _sent;

    public Bay Bay => bay;

    public Charger Charger => charger;

    /// <summary>When the service had taken a stop with its last reading.</summary>
    public List<DateTimeOffset> StopsHeardAt { get; } = [];

    public bool IsInReach =>
        Voice is { IsOnline: true, Unsent.Count: 0 } && _call is null && _arriving.Count == 0 && !_isWoken && !_hasMissedWake && site.IsSound;

    private ChargerVoice Voice => charger.Voice;

    private string Id => bay.Device.Id;

    public Task ConfigureAsync() => host.Connector.ConfigureAsync(bay.Settings);

    public void Wake()
    {
        bool isLost = world.Strikes(Mishap.WakeLost, 30, Id);
        (_isWoken, _hasMissedWake) = (_isWoken || !isLost, _hasMissedWake || isLost);
    }

    public void Tick()
    {
        _congested.Begins();
        if (_offline.Begins())
        {
            Break(isNoticed: !world.Strikes(Mishap.OfflineUnnoticed, 2, Id));
        }

        if (_rebooting.Begins())
        {
            Break(isNoticed: true);
            charger.Reboot();
            _mustBoot = true;
        }

        if (site.IsServiceDown)
        {
            Break(isNoticed: false);
            _connection = null;
        }

        if (site.IsServiceDown || world.StrikesEvery(Mishap.ConnectorRestarted, minutes: 30, Id))
        {
            host.Restart();
        }
    }

    /// <summary>Does all that is due. False if there was nothing.</summary>
    public async ValueTask<bool> ActAsync()
    {
        bool hasActed = Deliver();
        if (site.IsServiceDown || world.Now < _retryAt)
        {
            return hasActed;
        }

        try
        {
            await KeepConnectedAsync();
            hasActed |= await SendMessagesAsync();
            return await SteerAsync() || hasActed;
        }
        catch (MishapException)
        {
            (_retryAt, _isWoken) = (world.In(1, site.IsUp ? 5 : 45), true);
            return true;
        }
    }

    private void Break(bool isNoticed)
    {
        Voice.GoOffline();
        _arriving.Clear();
        _call = _call is null ? null : (null, world.Now + CallTimeout);
        _mustClose |= isNoticed;
    }

    private bool Deliver()
    {
        if (!_arriving.TryPeek(out (Order Order, DateTimeOffset At) next) || next.At > world.Now)
        {
            return false;
        }

        charger.Take(_arriving.Dequeue().Order);
        model.MoveTo(world.Now);
        return true;
    }

    private async ValueTask KeepConnectedAsync()
    {
        (bool mustClose, _mustClose) = (_mustClose, false);
        if (mustClose && _connection is { } closed)
        {
            _connection = null;
            await host.Connector.DisconnectAsync(closed, world.Now);
        }

        if (Voice.IsOnline || _offline.IsOn || _rebooting.IsOn)
        {
            return;
        }

        var connection = new Connection(new Guid(++_connections, 0, 0, new byte[8]), "silo", "ocpp", world.Now) { Place = bay.Place };
        await host.Connector.ConnectAsync(connection);
        if (_mustBoot)
        {
            await host.Connector.BootAsync(new Nameplate("Model", null, null), doubtsQuirks: false);
        }

        world.Note(Id, "has connected");
        (_connection, _mustBoot, _isWoken, _call, _ack, _sent) = (connection.Id, false, true, null, null, 0);
        Voice.GoOnline();
    }

    private async ValueTask<bool> SendMessagesAsync()
    {
        bool hasSent = false;
        while (Voice is { IsOnline: true, Unsent: [var message, ..] } && !_congested.IsOn)
        {
            ConnectorNews news = message.News with { Transaction = message.Transaction?.Id };
            if (world.IsTraced)
            {
                world.Note(
                    $"{Id} says",
                    (news.Stamp, news.Transaction, news.StartKey, news.IdTag, news.Status, news.Cause, news.Samples.LastOrDefault()?.Wh)
                );
            }

            Taken taken = await host.Connector.TakeAsync(news);
            (_isWoken, hasSent) = (_isWoken || taken.MayChangeOrder, true);
            if (world.Strikes(Mishap.MessageRepeated, 20, Id))
            {
                continue;
            }

            Voice.Unsent.RemoveAt(0);
            if (news.StartKey is not null)
            {
                message.Transaction!.Id ??= taken.Transaction;
            }

            if (news.Cause == StopCause.CarLeft)
            {
                StopsHeardAt.Add(world.Now);
            }
        }

        if (hasSent)
        {
            charger.CountUnreported(host.LoadedAt);
        }

        return hasSent;
    }

    private async ValueTask<bool> SteerAsync()
    {
        if (_call is { } call && world.Now >= call.EndsAt)
        {
            (_call, _ack, _sent, _isWoken) = (null, call.Answer, call.Answer?.Number ?? 0, true);
        }

        if (_connection is not { } connection || _call is not null || !(_isWoken || world.Now >= _syncAt))
        {
            return false;
        }

        if (await host.Connector.SyncAsync(connection, _ack) is not { } instruction)
        {
            _connection = null;
            return false;
        }

        (_isWoken, _hasMissedWake) = (false, false);
        _syncAt = instruction.SyncAt < world.Now + SyncPeriod ? instruction.SyncAt.Value : world.Now + SyncPeriod;
        _syncAt = _syncAt > world.Now ? _syncAt : world.Now + World.Tick;
        if (instruction.Order is { } order && (order.Number != _sent || instruction.SendAgain))
        {
            Send(order);
        }

        return true;
    }

    private void Send(Order order)
    {
        world.Note($"{Id} is sent", order);
        if (!Voice.IsOnline || world.Strikes(Mishap.OrderLost, 30, Id))
        {
            _call = (null, world.Now + CallTimeout);
            return;
        }

        DateTimeOffset arrivesAt = world.Strikes(Mishap.OrderLate, 10, Id) ? world.In(1, 25) : world.Now;
        _arriving.Enqueue((order, arrivesAt));
        bool isHeld = bay.CanHold || order.FallbackAmps == 0 || order.Until <= world.Now;
        var answer = new Ack(order.Number, isHeld ? Compliance.Applied : Compliance.AppliedWithoutHold);
        _call = world.Strikes(Mishap.AnswerLost, 30, Id)
            ? (null, world.Now + CallTimeout)
            : (answer, world.Bug == PlantedBug.RaiseBeforeCut ? world.Now : arrivesAt);
    }
}
