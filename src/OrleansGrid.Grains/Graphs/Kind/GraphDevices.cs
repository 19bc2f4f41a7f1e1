using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Grains.Graphs.Peers;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Graphs.Kind;

/// <summary>A graph market's devices, each of which keeps its own links.</summary>
internal sealed class GraphDevices(GraphImport import, Listings listings, IGrainFactory grains) : IMarketDevices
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
        bool? isEmpty = null;
        await foreach (Step[] steps in wanted)
        {
            DeviceChange[] changes = Step.DevicesOf(steps);
            isEmpty ??= changes.Length > Keys.Buckets && await listings.IsEmptyAsync(market);
            List<DeviceFields?> before = await changes.MapAsync(change => CheckAsync(market, change, isEmpty.Value));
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
        if (stamp.Quiet)
        {
            await import.ApplyAsync(market, stamp, readSteps());
            return;
        }

        await foreach (Step[] steps in readSteps())
        {
            await Step.DevicesOf(steps).EachAsync(change => Device(market, change.Id).ApplyAsync(change, stamp));
        }
    }

    /// <summary>A device that is not listed does not exist, so there is no call to wake its grain.</summary>
    private async Task<DeviceFields?> CheckAsync(string market, DeviceChange change, bool isMarketEmpty)
    {
        if (change.Put is not null && (isMarketEmpty || await listings.FindAsync(market, change.Id) is null))
        {
            GraphDeviceState.Absent.RequireRoomFor(change);
            return null;
        }

        return await Device(market, change.Id).CheckAsync(change);
    }
}
