using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Grains.Graphs.Peers;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Graphs.Kind;

/// <summary>A graph market's devices, each of which keeps its own links.</summary>
internal sealed class GraphDevices(IGrainFactory grains) : IMarketDevices
{
    public IDeviceGrain Device(string market, string device) => grains.GraphDevice(market, device);

    public IShardGrain Shard(string market, int bucket) => grains.Grain<IGraphShardGrain>(ShardGrain.KeyOf(market, bucket));

    public void RequireBiddable(MarketRules rules, string device, decimal? bid)
    {
        if (rules.TrustsPeers && bid is not null)
        {
            throw PeerTopology.NoBids(device);
        }
    }

    public void RequireImportable(Market document, DateTimeOffset now)
    {
        // What bounds a graph depends on the links that its devices already have, so planning checks it.
    }

    public async Task<List<Step>> PlanAsync(string market, MarketRules rules, IAsyncEnumerable<Step[]> wanted)
    {
        var unlinking = new List<Step>();
        await foreach (Step[] steps in wanted)
        {
            DeviceChange[] changes = Step.DevicesOf(steps);
            List<DeviceFields?> before = await changes.MapAsync(change => Device(market, change.Id).CheckAsync(change));
            foreach ((DeviceChange change, DeviceFields? present) in changes.Zip(before))
            {
                if (rules.TrustsPeers)
                {
                    PeerTopology.Require(change, present);
                }

                if (change.Remove && present is not null)
                {
                    unlinking.AddRange(present.Links.Select(neighbour => new Step { Device = new DeviceChange(neighbour) { Unlink = [change.Id] } }));
                }
            }
        }

        return unlinking;
    }

    public async Task ApplyAsync(string market, MarketRules rules, ChangeStamp stamp, Func<IAsyncEnumerable<Step[]>> readSteps)
    {
        await foreach (Step[] steps in readSteps())
        {
            await Step.DevicesOf(steps).EachAsync(change => Device(market, change.Id).ApplyAsync(change, stamp));
        }

        // Imported devices start together. One by one, each could overturn the outcomes of all before it.
        if (stamp.Quiet)
        {
            await foreach (Step[] steps in readSteps())
            {
                await Step.DevicesOf(steps).EachAsync(change => grains.GraphDevice(market, change.Id).WakeAsync(stamp.Epoch));
            }
        }
    }
}
