namespace OrleansGrid.Grains.Devices;

/// <summary>What every device does, whatever its market's mechanism.</summary>
/// <remarks>Each new reference looks up a copier for each argument that is not marked immutable, and a signal makes a reference.</remarks>
[Alias("orleansgrid.device-grain")]
internal interface IDeviceGrain : IGrainWithStringKey
{
    [AlwaysInterleave]
    [Alias("Find")]
    Task<DeviceFields?> FindAsync();

    /// <summary>Refuses a change that <see cref="ApplyAsync"/> could not make. Returns the device as it is now.</summary>
    [Alias("Check")]
    Task<DeviceFields?> CheckAsync([Immutable] DeviceChange change);

    [Alias("Apply")]
    Task ApplyAsync([Immutable] DeviceChange change, [Immutable] ChangeStamp stamp);

    [Alias("SetKey")]
    Task SetKeyAsync(string hash);

    [AlwaysInterleave]
    [Alias("HasKey")]
    Task<bool> HasKeyAsync(string hash);

    /// <summary>Tells the watcher once, when the device's state or its view of its neighbours next changes.</summary>
    [AlwaysInterleave]
    [Alias("Watch")]
    Task WatchAsync(IDeviceWatcher watcher);
}

/// <summary>A device and its links: its neighbours, or the limit that it hangs under.</summary>
internal sealed record DeviceFields(Device Device, string[] Links)
{
    /// <summary>The penalties of its links, by neighbour. Null if none has one.</summary>
    public IReadOnlyDictionary<string, decimal>? Penalties { get; init; }
}

/// <summary>Which change this is and in what epoch. A quiet one is stored, but not yet told to the neighbours.</summary>
internal sealed record ChangeStamp(long Number, long Epoch, bool Quiet);
