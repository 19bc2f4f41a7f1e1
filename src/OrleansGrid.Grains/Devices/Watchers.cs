namespace OrleansGrid.Grains.Devices;

/// <summary>A silo that holds a stream for a device. It is told that something changed, and reads for itself what.</summary>
[Alias("orleansgrid.device-watcher")]
internal interface IDeviceWatcher : IGrainObserver
{
    [OneWay]
    [Alias("Changed")]
    Task ChangedAsync(string market, string device);
}

internal interface IWatched
{
    /// <summary>Any thread may call this.</summary>
    void TellWatchersSoon();
}

/// <summary>
/// Those who want to hear of a device's next change. Each hears once and must ask again, so a busy device sends no more than is read.
/// Nothing is stored: a watcher that is forgotten finds out when it next looks.
/// </summary>
internal sealed class Watchers(string market, string device)
{
    private const int Most = 64;

    private readonly HashSet<IDeviceWatcher> _waiting = [];

    public bool IsEmpty => _waiting.Count == 0;

    public void Add(IDeviceWatcher watcher)
    {
        // There is one for each silo, so a full set is mostly silos that are gone.
        if (_waiting.Count == Most)
        {
            Tell();
        }

        _waiting.Add(watcher);
    }

    /// <summary>That one is reading the change now.</summary>
    public void TellAllBut(IDeviceWatcher reader)
    {
        _waiting.Remove(reader);
        Tell();
    }

    public void Tell()
    {
        foreach (IDeviceWatcher watcher in _waiting)
        {
            watcher.ChangedAsync(market, device).Ignore();
        }

        _waiting.Clear();
    }
}
