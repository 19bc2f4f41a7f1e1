using OrleansGrid.Grains.Charging.Bills;
using OrleansGrid.Grains.Charging.Devices;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Charging.Kind;

/// <summary>A charging market's round is a gate: it ends the stays that are over and grants the next slot. Each site runs its own.</summary>
internal sealed class ChargingRounds(BillStore bills, LimitDirectory limits, IGrainFactory grains, GridOptions options) : IMarketRounds
{
    private const decimal DailyMinutes = 1_440;

    /// <summary>Its rounds close by themselves, so its settlements do too.</summary>
    public decimal? UsualSettleMinutes => DailyMinutes;

    public async Task<Round> CloseAsync(MarketInfo market, long number)
    {
        long posted = await PostedThroughAsync(market);
        if (number > posted)
        {
            throw RefusedException.Conflict(
                "round",
                $"round {number} is out of turn; a charging market's rounds close by the clock, next round {posted + 1} at {Problems.Time(market.TimeOfRound(posted + 1))}"
            );
        }

        return (await FindPostedAsync(market, number))!;
    }

    public async Task<long> PostedThroughAsync(MarketInfo market)
    {
        long present = market.Slots.Containing(options.Clock.GetUtcNow());
        List<long> slots = await (await limits.RootsAsync(market.Id)).MapAsync(root => grains.Site(market.Id, root).PostedThroughAsync());
        return Math.Max(0, market.RoundOfSlot(slots.Append(present).Min()));
    }

    public async Task<Round?> FindPostedAsync(MarketInfo market, long number)
    {
        List<SessionResult> ended = await Paging
            .AllAsync(page => bills.OfRoundsAsync(market.Id, number, number, page))
            .Select(bill => bill.Result)
            .ToListAsync();
        return new Round(
            number,
            market.TimeOfRound(number),
            0,
            ended.Count,
            ended.Count(result => result.Kwh > 0),
            ended.Sum(result => result.Payment + result.EnergyCost)
        );
    }

    /// <summary>What the ledger has is true without those, so a site that cannot answer fails no read.</summary>
    public async Task AwaitPaymentsAsync(MarketInfo market, string device) =>
        await grains
            .ChargingDevice(market.Id, device)
            .AwaitBillsAsync()
            .ConfigureAwait(ConfigureAwaitOptions.ContinueOnCapturedContext | ConfigureAwaitOptions.SuppressThrowing);

    public Task<(Round? Round, bool IsPosted)> LatestStoredAsync(string market) => Task.FromResult<(Round?, bool)>((null, true));

    // A site keeps a reminder of its own for as long as it has anything to grant, bill or forget.
    public Task ScheduleAsync(string market) => Task.CompletedTask;

    public Task RecoverAsync(string market) => Task.CompletedTask;

    public Task TidyAsync(string market) => Task.CompletedTask;
}
