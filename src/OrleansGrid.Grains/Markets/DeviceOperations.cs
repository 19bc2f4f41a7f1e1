using OrleansGrid.Grains.Devices;

namespace OrleansGrid.Grains.Markets;

/// <summary>Bidding, and listing devices, in any market.</summary>
internal sealed class DeviceOperations(DeviceDirectory directory)
{
    public static Task SetBidAsync(MarketInfo market, string device, decimal? bid)
    {
        Problems.Require(problems => problems.CheckBid(FieldPath.Root, bid, market.Rules));
        market.Devices.RequireBiddable(market.Rules, device, bid);
        IShardGrain shard = market.Devices.Shard(market.Id, Keys.BucketOf(Ids.Require("device", device)));
        return Fence.SendAsync(() => shard.SetBidAsync(device, bid));
    }

    public async Task<Page<DeviceFields>> ListAsync(MarketInfo market, PageRequest request)
    {
        await market.AwaitTopologyAsync(market.Id);
        Page<string> ids = await directory.ListAsync(market.Id, request);
        return new([.. (await ids.Items.MapAsync(id => market.Device(id).FindAsync())).OfType<DeviceFields>()], ids.Next);
    }
}
