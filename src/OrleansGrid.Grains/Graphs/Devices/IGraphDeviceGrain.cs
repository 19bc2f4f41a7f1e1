using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Grains.Graphs.Devices;

/// <summary>
/// A device of a graph market. Writes take turns. All else interleaves, so devices that wait on each other cannot deadlock.
/// </summary>
[Alias("orleansgrid.graph-device-grain")]
internal interface IGraphDeviceGrain : IDeviceGrain, IEpochWatcher
{
    [Alias("SetBid")]
    Task SetBidAsync(decimal? bid, long epoch);

    [AlwaysInterleave]
    [Alias("Status")]
    Task<GraphDeviceStatus> StatusAsync(long epoch);

    [AlwaysInterleave]
    [Alias("Tell")]
    ValueTask<Receipt> TellAsync([Immutable] Envelope envelope);

    /// <inheritdoc cref="GraphMarket.ViewAsync"/>
    [AlwaysInterleave]
    [Alias("View")]
    Task<Neighbourhood?> ViewAsync(string? reader);

    /// <summary>Its share of the proof that the auction has come to rest. With <paramref name="resend"/> it first says everything again.</summary>
    [AlwaysInterleave]
    [Alias("Tally")]
    Task<Tally> TallyAsync(long epoch, bool resend);

    /// <summary>Its inputs at the cut and its outcome, or null if it did not exist then.</summary>
    [AlwaysInterleave]
    [Alias("Record")]
    Task<OutcomeRow?> RecordAsync(long epoch);
}

/// <summary>A device with its live outcome, which binds nobody until a round closes.</summary>
internal sealed record GraphDeviceStatus(DeviceFields Fields, DeviceResult Outcome);

/// <summary>A signal on its way. A sender that has heard nothing from the receiver is <c>Asking</c> for its signal.</summary>
internal sealed record Envelope(string From, Signal Signal, long Version, bool Asking);

/// <summary>The version that the receiver now holds, and its own signal if that was asked for.</summary>
internal sealed record Receipt(long HeardVersion, Envelope? Answer)
{
    /// <summary>Where the receiver lives, in answer to a grain call.</summary>
    public string? Silo { get; init; }
}

internal static class GraphDeviceGrains
{
    public static IGraphDeviceGrain GraphDevice(this IGrainFactory grains, string market, string device) =>
        grains.Grain<IGraphDeviceGrain>(Keys.Join(market, device));
}
