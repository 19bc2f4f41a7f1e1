using OrleansGrid.Charging.Live;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Stations;

namespace OrleansGrid.Grains.Overview;

/// <summary>How chargers and limits stand now, and the operator's boost.</summary>
internal sealed class LiveOperations(LimitDirectory limits, AccountDirectory accounts, StationDirectory stations, IGrainFactory grains)
{
    private const string What = "chargers that wait or charge";

    public async Task<LiveLimit> LimitAsync(MarketInfo market, string limit)
    {
        string root = await limits.RequireRootAsync(market.RequireCharging(What).Id, Ids.Require("limit", limit));
        return await grains.Site(market.Id, root).LiveLimitAsync(limit) ?? throw RefusedException.NoSuch("limit", limit);
    }

    public async Task<LiveDevice> DeviceAsync(MarketInfo market, string device)
    {
        LiveDevice live = await (await SiteOfAsync(market, device)).LiveDeviceAsync(device) ?? throw RefusedException.NoSuch("device", device);

        // A site hears of a station only when it first connects.
        return live with
        {
            IsOnOcpp = live.IsOnOcpp || await stations.OfDeviceAsync(market.Id, device) is not null,
        };
    }

    public async Task<string?> HolderAsync(MarketInfo market, string device) => (await accounts.HoldingsAsync(market.Id, device)).Present;

    public async Task BoostAsync(MarketInfo market, string device, bool isOn) => await (await SiteOfAsync(market, device)).BoostAsync(device, isOn);

    private async Task<ISiteGrain> SiteOfAsync(MarketInfo market, string device)
    {
        Device wired = await ChargerOperations.DeviceAsync(market.RequireCharging(What), device);
        return grains.Site(market.Id, await limits.RequireRootAsync(market.Id, wired.Limit!));
    }
}
