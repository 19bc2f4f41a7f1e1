namespace OrleansGrid.Grains.Devices;

/// <summary>
/// A market's epoch only rises: to an odd number when a round is cut, and to an even one when that close ends.
/// A write stamped with an odd epoch is stored at once, but kept from the auction until the epoch has passed.
/// </summary>
internal static class Epoch
{
    public static bool IsClosing(long epoch) => epoch % 2 == 1;
}

/// <summary>A device that wants to know when a close ends.</summary>
[Alias("orleansgrid.epoch-watcher")]
internal interface IEpochWatcher : IGrainWithStringKey
{
    /// <summary>Has the device take part in the auction with its inputs for this epoch.</summary>
    [AlwaysInterleave]
    [Alias("Wake")]
    Task WakeAsync(long epoch);
}
