using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Grains.Graphs.Peers;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Graphs.Kind;

/// <summary>A graph market's devices, each of which keeps its own links.</summary>
internal sealed class GraphDevices(GraphImport import, Listings listings, PeerStore peers, IGrainFactory grains) : IMarketDevices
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

    public void RequireImportable(MarketRules rules, DeviceChange device, DateTimeOffset now)
    {
        GraphDeviceState.Absent.RequireRoomFor(device);
        if (rules.TrustsPeers)
        {
            PeerTopology.Require(device, present: null);
        }
    }

    /// <summary>In an empty market, a device has only the links that the document gives it, and those have been checked.</summary>
    public async Task<List<Step>> PlanImportAsync(string market, MarketRules rules, IAsyncEnumerable<Step[]> wanted) =>
        await listings.IsEmptyAsync(market) ? [] : await PlanAsync(market, rules, wanted);

    public async Task<List<Step>> PlanAsync(string market, MarketRules rules, IAsyncEnumerable<Step[]> wanted)
    {
        var unlinking = new List<Step>();
        await foreach (Step[] steps in wanted)
        {
            DeviceChange[] changes = Step.DevicesOf(steps);
            List<DeviceFields?> before = await changes.MapAsync(change => CheckAsync(market, change));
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
        }
        else
        {
            await foreach (Step[] steps in readSteps())
            {
                await Step.DevicesOf(steps).EachAsync(change => Device(market, change.Id).ApplyAsync(change, stamp));
            }
        }

        if (rules.TrustsPeers)
        {
            // A key that stayed would have the neighbours of the next device of that id wait for it in every round.
            await foreach (Step[] steps in readSteps())
            {
                await Step.DevicesOf(steps).Where(change => change.Remove).EachAsync(change => peers.SetKeyAsync(market, change.Id, null));
            }
        }
    }

    /// <summary>A device that is not listed does not exist, so there is no call to wake its grain.</summary>
    private async Task<DeviceFields?> CheckAsync(string market, DeviceChange change)
    {
        if (change.Put is not null && await listings.FindAsync(market, change.Id) is null)
        {
            GraphDeviceState.Absent.RequireRoomFor(change);
            return null;
        }

        return await Device(market, change.Id).CheckAsync(change);
    }
}
