using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Charging.Devices;

/// <summary>Requests wait here during a change of topology, since what may be rewired or imported depends on who has booked.</summary>
[Alias("orleansgrid.charging-shard-grain")]
internal interface IChargingShardGrain : IShardGrain
{
    [Alias("Book")]
    Task BookAsync([Immutable] ChargingSession session, string? person);

    [Alias("Rebid")]
    Task RebidAsync(string device, decimal bid, string? person);

    [Alias("Unplug")]
    Task UnplugAsync(string device, string session, string? person);
}

[Reentrant]
[GrainType("charging-shard")]
internal sealed class ChargingShardGrain : ShardGrain, IChargingShardGrain
{
    public override Task SetBidAsync(string device, decimal? bid) => RebidAsync(device, bid!.Value, person: null);

    public Task RebidAsync(string device, decimal bid, string? person) => WriteAsync(_ => DeviceOf(device).RebidAsync(bid, person));

    public Task BookAsync(ChargingSession session, string? person) => WriteAsync(_ => DeviceOf(session.Device).BookAsync(session, person));

    public Task UnplugAsync(string device, string session, string? person) => WriteAsync(_ => DeviceOf(device).UnplugAsync(session, person));

    private IChargingDeviceGrain DeviceOf(string device) => GrainFactory.ChargingDevice(Market, device);
}

internal static class ChargingShards
{
    public static IChargingShardGrain ChargingShard(this IGrainFactory grains, string market, int bucket) =>
        grains.Grain<IChargingShardGrain>(ShardGrain.KeyOf(market, bucket));
}
