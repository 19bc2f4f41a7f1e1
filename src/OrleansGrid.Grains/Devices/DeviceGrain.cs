using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace OrleansGrid.Grains.Devices;

internal abstract record DeviceState
{
    /// <summary>Null once removed. The state stays, so that a late copy of an old change cannot bring the device back.</summary>
    public Device? Device { get; init; }

    public string? KeyHash { get; init; }

    public long LastChange { get; init; }
}

/// <summary>A device's existence and its key.</summary>
internal abstract class DeviceGrain<TState> : Grain, IDeviceGrain, IWatched
    where TState : DeviceState
{
    private readonly DeviceDirectory _directory;
    private Fence _fence = new();
    private Watchers? _watchers;

    protected DeviceGrain(IPersistentState<TState> state, DeviceDirectory directory)
    {
        Stored = new Durable<TState>(state, this);
        _directory = directory;
        (Market, Id) = Keys.Of(this);
    }

    protected Durable<TState> Stored { get; }

    protected TState State => Stored.Value;

    protected string Market { get; }

    protected string Id { get; }

    protected Device Device => State.Device ?? throw Absent(RefusedException.NoSuch("device", Id));

    protected abstract string[] Links { get; }

    public virtual Task<DeviceFields?> FindAsync() => Task.FromResult(State.Device is { } device ? new DeviceFields(device, Links) : null);

    public abstract Task<DeviceFields?> CheckAsync(DeviceChange change);

    public async Task ApplyAsync(DeviceChange change, ChangeStamp stamp)
    {
        if (stamp.Number > State.LastChange && (State.Device ?? change.Put) is not null)
        {
            // The directory may list a device that does not exist, never the reverse.
            if (State.Device is null)
            {
                await _directory.AddAsync(Market, Id);
            }

            if (State is { Device: null, LastChange: > 0 })
            {
                await _directory.BeginLifeAsync(Market, Id, new DeviceLife(stamp.Number, await LastFormerRoundAsync(stamp)));
            }

            await StoreAsync(change, stamp);
            _fence.Raise();
        }

        // A round that is closing still has to find the device as it was.
        if (change.Remove && State.Device is null && !Epoch.IsClosing(stamp.Epoch))
        {
            await _directory.RemoveAsync(Market, Id);
        }

        await FollowUpAsync(stamp);
    }

    public Task SetKeyAsync(string hash) => Stored.SaveAsync((TState)(State with { Device = Device, KeyHash = hash }));

    public Task<bool> HasKeyAsync(string hash) =>
        Task.FromResult(
            State.KeyHash is { } own
                && CryptographicOperations.FixedTimeEquals(MemoryMarshal.AsBytes(own.AsSpan()), MemoryMarshal.AsBytes(hash.AsSpan()))
        );

    public Task WatchAsync(IDeviceWatcher watcher)
    {
        _ = Device;
        (_watchers ??= new Watchers(Market, Id)).Add(watcher);
        Stored.Saved ??= TellWatchers;
        return Task.CompletedTask;
    }

    public void TellWatchersSoon()
    {
        if (_watchers is { IsEmpty: false })
        {
            GrainContext.Scheduler.QueueAction(TellWatchers);
        }
    }

    protected void PassFence() => _fence.Pass();

    /// <summary>The parts of the next state that every kind of device shares.</summary>
    protected TState Changed(DeviceChange change, long number)
    {
        DeviceState next = State with { LastChange = number };
        if (change.Remove)
        {
            next = next with { Device = null, KeyHash = null };
        }
        else if (change.Put is { } put)
        {
            next = next with { Device = put with { Bid = change.KeepBid ? State.Device?.Bid : put.Bid } };
        }

        return (TState)next;
    }

    /// <inheritdoc cref="DeviceLife.AfterRound"/>
    protected abstract Task<long> LastFormerRoundAsync(ChangeStamp stamp);

    protected abstract Task StoreAsync(DeviceChange change, ChangeStamp stamp);

    /// <summary>Tells others of a stored change. It runs for a repeated change too, since the first run may have failed here.</summary>
    protected abstract Task FollowUpAsync(ChangeStamp stamp);

    private void TellWatchers() => _watchers?.Tell();

    /// <summary>A mistyped id must not hold memory as a device does.</summary>
    private RefusedException Absent(RefusedException refusal)
    {
        DeactivateOnIdle();
        return refusal;
    }
}
