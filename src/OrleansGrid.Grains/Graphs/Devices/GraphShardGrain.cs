using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Graphs.Devices;

[Alias("orleansgrid.graph-shard-grain")]
internal interface IGraphShardGrain : IShardGrain;

[Reentrant]
[GrainType("shard")]
internal sealed class GraphShardGrain : ShardGrain, IGraphShardGrain
{
    public override Task SetBidAsync(string device, decimal? bid) =>
        WriteAsync(epoch => GrainFactory.GraphDevice(Market, device).SetBidAsync(bid, epoch));
}
