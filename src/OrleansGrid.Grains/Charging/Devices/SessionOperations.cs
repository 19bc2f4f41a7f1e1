using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Charging.Bills;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Charging.Devices;

/// <summary>Opening, ending and reading charging sessions, and their bills. A <c>person</c> reaches only their own.</summary>
internal sealed class SessionOperations(BillStore bills, Owners owners, IGrainFactory grains, GridOptions options)
{
    private const string What = "charging sessions";

    public DateTimeOffset Now => options.Clock.GetUtcNow();

    public static void RequireShortEnough(ChargingSession session, MarketRules rules) =>
        SiteRefusals.Check(() => BookingLimits.RequireShortEnough(session, rules));

    public Task BookAsync(MarketInfo market, ChargingSession session, string? person = null)
    {
        RequireValid(market, session);
        IChargingShardGrain shard = ShardOf(market, session.Device);
        return Fence.SendAsync(() => shard.BookAsync(session, person));
    }

    public Task RebidAsync(MarketInfo market, string device, decimal bid, string person)
    {
        Problems.Require(problems => problems.CheckBid(FieldPath.Root, bid, market.Rules));
        return Fence.SendAsync(() => ShardOf(market, device).RebidAsync(device, bid, person));
    }

    public Task UnplugAsync(MarketInfo market, string device, string session, string? person = null)
    {
        IChargingShardGrain shard = ShardOf(market.RequireCharging(What), device);
        return Fence.SendAsync(() => shard.UnplugAsync(device, Ids.Require("session", session), person));
    }

    /// <summary>What these terms would get at each of a few bids, in coarse prices.</summary>
    public async Task<Quote[]> PreviewAsync(MarketInfo market, ChargingSession terms, IReadOnlyList<decimal> bids)
    {
        RequireValid(market, terms);
        Problems.Require(problems =>
        {
            problems.CheckRange(FieldPath.Root, "the number of bids", bids.Count, 0, PriceBands.MostPreviewBids);
            bids.ToList().ForEach(bid => problems.CheckRange(FieldPath.Root, "bids", bid, 0, market.Rules.MaxBid));
            if (terms.Depart <= Now)
            {
                problems.Add(FieldPath.Root, "depart", $"depart {Problems.Time(terms.Depart)} has passed; it is now {Problems.Time(Now)}");
            }
        });
        SiteRefusals.Check(() => BookingLimits.RequireWithinHorizon(terms, BookingLimits.HorizonDays, Now));
        var bands = new PriceBands(market.Rules);
        ChargingSession[] alternatives = [.. bands.PreviewBids(bids).Select(bid => terms with { Bid = bid })];
        return bands.Blur(await (await GrainOfAsync(market, terms.Device)).PreviewAsync(alternatives)).Quotes;
    }

    public async Task<ChargingDeviceStatus> DeviceAsync(MarketInfo market, string device, string? person = null) =>
        await (await GrainOfAsync(market, device)).StatusAsync(person);

    public async Task<SessionStatus> GetAsync(MarketInfo market, string device, string session, string? person = null) =>
        await (await GrainOfAsync(market, device)).SessionAsync(Ids.Require("session", session), person);

    public async Task<ChargingSession[]> OpenAsync(MarketInfo market, string device, string? person = null) =>
        await (await GrainOfAsync(market, device)).OpenSessionsAsync(person);

    /// <summary>By the ids of their charging sessions, or the latest first.</summary>
    public async Task<Page<Bill>> BillsAsync(MarketInfo market, string device, bool newestFirst, PageRequest request, string? person = null)
    {
        await market.RequireCharging(What).Rounds.AwaitPaymentsAsync(market, Ids.Require("device", device));
        Asker asker = await owners.AskerAsync(market.Id, device, person);
        return newestFirst
            ? await bills.NewestOfDeviceAsync(market.Id, device, asker, afterRound: 0, request)
            : await bills.OfDeviceAsync(market.Id, device, asker, request);
    }

    private static void RequireValid(MarketInfo market, ChargingSession session)
    {
        market.RequireCharging(What);
        Problems.Require(problems => problems.CheckSession(FieldPath.Root, session, market.Rules));
        RequireShortEnough(session, market.Rules);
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
