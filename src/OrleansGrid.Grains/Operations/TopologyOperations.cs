using OrleansGrid.Grains.Connectors;
using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.People;
using OrleansGrid.Grains.Stations;

namespace OrleansGrid.Grains.Operations;

/// <summary>The operator's changes to devices, links and limits.</summary>
internal sealed class TopologyOperations(StationOperations stations, AccountOperations accounts, IGrainFactory grains)
{
    public Task PutDeviceAsync(MarketInfo market, Device device, bool keepBid = false)
    {
        Problems.Require(problems => problems.CheckDevice(FieldPath.Root, device, market.Rules));
        return ChangeAsync(market, new DeviceChange(device.Id) { Put = device, KeepBid = keepBid });
    }

    public async Task RemoveDeviceAsync(MarketInfo market, string device)
    {
        await stations.RequireNoStationAsync(market, Ids.Require("device", device));
        await accounts.ReleaseAsync(market, device);
        await ChangeAsync(market, new DeviceChange(device) { Remove = true });
        if (ChargerOperations.HasChargers(market))
        {
            await grains.Connector(market.Id, device).ForgetAsync();
        }
    }

    public Task PutLinkAsync(MarketInfo market, Link link)
    {
        RequireEnds(market, link);
        Problems.Require(problems => MarketCheck.CheckPenalty(problems, FieldPath.Root, link, market.Rules));
        return ChangeAsync(market, EndAt(link.A, link.B), EndAt(link.B, link.A));

        DeviceChange EndAt(string device, string neighbour) =>
            new(device)
            {
                Link = [neighbour],
                Penalties = link.Penalty is { } penalty ? new Dictionary<string, decimal> { [neighbour] = penalty } : null,
            };
    }

    public Task RemoveLinkAsync(MarketInfo market, Link link)
    {
        RequireEnds(market, link);
        return ChangeAsync(market, new DeviceChange(link.A) { Unlink = [link.B] }, new DeviceChange(link.B) { Unlink = [link.A] });
    }

    public Task PutLimitAsync(MarketInfo market, Limit limit)
    {
        market.RequireCharging("limits");
        Problems.Require(problems => problems.CheckLimit(FieldPath.Root, limit));
        return ChangeAsync(market, [new Step { PutLimit = limit }]);
    }

    public Task RemoveLimitAsync(MarketInfo market, string limit) =>
        ChangeAsync(market.RequireCharging("limits"), [new Step { RemoveLimit = Ids.Require("limit", limit) }]);

    private static void RequireEnds(MarketInfo market, Link link)
    {
        market.RequireGraph("links");
        Ids.Require("device", link.A);
        Ids.Require("device", link.B);
        Problems.Require(problems => MarketCheck.CheckEnds(problems, FieldPath.Root, link));
    }

    private Task ChangeAsync(MarketInfo market, params DeviceChange[] changes) =>
        ChangeAsync(market, [.. changes.Select(change => new Step { Device = change })]);

    private Task ChangeAsync(MarketInfo market, Step[] steps) => Fence.SendAsync(() => grains.Grain<IMarketGrain>(market.Id).ChangeAsync(steps));
}
