using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Charging.Bills;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Charging.Devices;

/// <summary>Opening, ending and reading charging sessions, and their bills.</summary>
internal sealed class SessionOperations(BillStore bills, IGrainFactory grains, GridOptions options)
{
    private const string What = "charging sessions";

    public DateTimeOffset Now => options.Clock.GetUtcNow();

    public static void RequireShortEnough(ChargingSession session, MarketRules rules) =>
        SiteRefusals.Check(() => BookingLimits.RequireShortEnough(session, rules));

    public Task BookAsync(MarketInfo market, ChargingSession session)
    {
        market.RequireCharging(What);
        Problems.Require(problems => problems.CheckSession(FieldPath.Root, session, market.Rules));
        RequireShortEnough(session, market.Rules);
        IChargingShardGrain shard = ShardOf(market, session.Device);
        return Fence.SendAsync(() => shard.BookAsync(session));
    }

    public Task UnplugAsync(MarketInfo market, string device, string session)
    {
        IChargingShardGrain shard = ShardOf(market.RequireCharging(What), device);
        return Fence.SendAsync(() => shard.UnplugAsync(device, Ids.Require("session", session)));
    }

    public async Task<ChargingDeviceStatus> DeviceAsync(MarketInfo market, string device) => await (await GrainOfAsync(market, device)).StatusAsync();

    public async Task<SessionStatus> GetAsync(MarketInfo market, string device, string session) =>
        await (await GrainOfAsync(market, device)).SessionAsync(Ids.Require("session", session));

    public async Task<ChargingSession[]> OpenAsync(MarketInfo market, string device) =>
        await (await GrainOfAsync(market, device)).OpenSessionsAsync();

    /// <summary>By the ids of their charging sessions, or the latest first.</summary>
    public async Task<Page<Bill>> BillsAsync(MarketInfo market, string device, bool newestFirst, PageRequest request)
    {
        await market.RequireCharging(What).Rounds.AwaitPaymentsAsync(market, Ids.Require("device", device));
        return newestFirst
            ? await bills.NewestOfDeviceAsync(market.Id, device, afterRound: 0, request)
            : await bills.OfDeviceAsync(market.Id, device, request);
    }

    private IChargingShardGrain ShardOf(MarketInfo market, string device) =>
        grains.ChargingShard(market.Id, Keys.BucketOf(Ids.Require("device", device)));

    /// <summary>A device that is there is read at once, so that no import holds up a charger that asks for its current.</summary>
    private async Task<IChargingDeviceGrain> GrainOfAsync(MarketInfo market, string device)
    {
        IChargingDeviceGrain grain = grains.ChargingDevice(market.RequireCharging(What).Id, Ids.Require("device", device));
        if (await grain.FindAsync() is null)
        {
            await market.AwaitTopologyAsync(device);
        }

        return grain;
    }
}
