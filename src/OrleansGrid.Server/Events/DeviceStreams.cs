using System.Collections.Concurrent;
using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Server.Options;

namespace OrleansGrid.Server.Events;

/// <summary>The streams that this silo holds, by device. It keeps them within bounds, and wakes those of a device that has changed.</summary>
internal sealed class DeviceStreams(IGrainFactory grains, ServerOptions options) : IDeviceWatcher
{
    public const int StreamsOfDevice = 8;

    private readonly ConcurrentDictionary<(string Market, string Device), OpenStream[]> _streams = new();
    private readonly Lock _editing = new();
    private int _count;

    public int Count => _count;

    /// <summary>What a grain is given, so that it can tell this silo of a change.</summary>
    public IDeviceWatcher Watcher => LazyInitializer.EnsureInitialized(ref field, () => grains.CreateObjectReference<IDeviceWatcher>(this));

    /// <summary>A device with too many streams loses its oldest, which is likely to be a connection that broke unseen.</summary>
    public OpenStream Open(MarketInfo market, string device)
    {
        lock (_editing)
        {
            OpenStream[] present = _streams.GetValueOrDefault((market.Id, device), []);
            if (present.Length == StreamsOfDevice)
            {
                present[0].Oust();
                (present, _count) = (present[1..], _count - 1);
            }
            else if (_count >= options.StreamsAtOnce)
            {
                throw new RefusedException(Refusal.Unavailable, "", $"the service holds {options.StreamsAtOnce} streams, and did not take this one");
            }

            var stream = new OpenStream(this, market, device);
            (_streams[(market.Id, device)], _count) = ([.. present, stream], _count + 1);
            return stream;
        }
    }

    public Task ChangedAsync(string market, string device)
    {
        Array.ForEach(_streams.GetValueOrDefault((market, device), []), stream => stream.Wake());
        return Task.CompletedTask;
    }

    private void Close(OpenStream stream, (string Market, string Device) key)
    {
        lock (_editing)
        {
            OpenStream[] present = _streams.GetValueOrDefault(key, []);
            OpenStream[] left = Array.FindAll(present, other => other != stream);
            _count -= present.Length - left.Length;
            _streams[key] = left;
            if (left.Length == 0)
            {
                _streams.TryRemove(key, out _);
            }
        }
    }

    internal sealed class OpenStream(DeviceStreams owner, MarketInfo market, string device) : IDisposable
    {
        private readonly CancellationTokenSource _ousted = new();
        private volatile TaskCompletionSource _woken = new();

        public CancellationToken Ousted => _ousted.Token;

        /// <summary>Completes at the device's first change after the stream was armed.</summary>
        public Task Woken => _woken.Task;

        /// <summary>Comes before the device is read, so that no change falls between the two. Give the device what it returns.</summary>
        public IDeviceWatcher Arm()
        {
            _woken = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            return owner.Watcher;
        }

        /// <summary>Arms the stream, and tells the device. Refuses a device that does not exist.</summary>
        public Task ArmAsync() => market.Device(device).WatchAsync(Arm());

        public void Wake() => _woken.TrySetResult();

        public void Oust() => _ousted.CancelAsync().Ignore();

        public void Dispose()
        {
            owner.Close(this, (market.Id, device));
            _ousted.Dispose();
        }
    }
}
