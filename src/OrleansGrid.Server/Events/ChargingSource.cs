using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Charging.Bills;
using OrleansGrid.Grains.Charging.Devices;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Server.Charging;
using OrleansGrid.Server.Markets;

namespace OrleansGrid.Server.Events;

/// <summary>Follows the slot of charging markets, by the clock alone.</summary>
internal sealed class SlotFollowers(GridOptions options, TimeProvider time) : MarketFollowers<long>(time)
{
    private static readonly TimeSpan ShortestPause = TimeSpan.FromMilliseconds(2);

    public long SlotNow(MarketInfo market) => market.Slots.Containing(options.Clock.GetUtcNow());

    public override Task<long> ReadAsync(MarketInfo market) => Task.FromResult(SlotNow(market));

    /// <summary>Grants run out as a slot ends, so the next ones must not wait for the period.</summary>
    protected override TimeSpan PauseOf(MarketInfo market)
    {
        TimeSpan toGate = market.Slots.StartOf(SlotNow(market) + 1) - options.Clock.GetUtcNow();
        return TimeSpan.FromTicks(Math.Clamp(toGate.Ticks, ShortestPause.Ticks, Period.Ticks));
    }
}

/// <summary>
/// The events of a charging market's device. They come from its own site alone. A grant needs no price, so the quote in the outcome
/// is fetched beside it, and sent when it comes.
/// </summary>
internal sealed class ChargingSource(
    Subscription wanted,
    DeviceLife? life,
    DeviceStreams.OpenStream stream,
    SlotFollowers slots,
    IGrainFactory grains,
    BillStore bills
) : IEventSource
{
    private readonly IChargingDeviceGrain _device = grains.ChargingDevice(wanted.Market.Id, wanted.Device);
    private readonly MarketFollower<long> _follower = slots.Join(wanted.Market, slots.SlotNow(wanted.Market));
    private Task _quoting = Task.CompletedTask;
    private volatile OutcomeView? _outcome;
    private volatile bool _isQuoteStale;
    private long _noBillAfterRound;

    public async Task<DeviceLook> LookAsync()
    {
        Task slotPassed = _follower.Latest.Passed.Task;

        // The earlier of the two slots counts: a gate that passes meanwhile then shortens a grant, and never lengthens one.
        long slot = slots.SlotNow(wanted.Market);
        GrantReply reply = await _device.GrantAsync(stream.Arm());
        DateTimeOffset until = wanted.Market.Slots.StartOf(Math.Min(slot, reply.Grant.Slot) + 1) + reply.Grant.Overlap;
        until = reply.Grant.Until < until ? reply.Grant.Until.Value : until;
        _noBillAfterRound = reply.NoBillAfterRound;
        if (wanted.Topics.HasFlag(Topics.Outcome))
        {
            Requote();
        }

        return new DeviceLook(reply.PostedRound, slotPassed)
        {
            Grant = wanted.Topics.HasFlag(Topics.Grant) ? new GrantView(reply.Grant.Amps, until, reply.Grant.Session) : null,
            Outcome = _outcome,
        };
    }

    public IAsyncEnumerable<ClosedView> ClosedRoundsAsync(long after, long through)
    {
        if (after >= _noBillAfterRound)
        {
            return AsyncEnumerable.Empty<ClosedView>();
        }

        return Paging
            .AllAsync(page => bills.NewestOfDeviceAsync(wanted.Market.Id, wanted.Device, new Asker(null, new Owner(null, life?.Number)), after, page))
            .Where(bill => bill.Round <= through)
            .GroupBy(bill => bill.Round)
            .OrderBy(round => round.Key)
            .Select(round => ViewOf([.. round]));
    }

    public void Dispose()
    {
        _isQuoteStale = false;
        _follower.Dispose();
    }

    private static ClosedView ViewOf(Bill[] parts) =>
        new(parts[0].Round, parts[0].At, parts.Any(bill => bill.Result.Kwh > 0), null, parts.Sum(bill => bill.Result.Payment))
        {
            Kwh = parts.Sum(bill => bill.Result.Kwh),
            EnergyCost = parts.Sum(bill => bill.Result.EnergyCost) is not 0 and decimal cost ? cost : null,
        };

    private void Requote()
    {
        _isQuoteStale = true;
        if (_quoting.IsCompleted)
        {
            // One that fails is asked for again at the next look.
            _quoting = QuoteAsync();
            _quoting.Ignore();
        }
    }

    private async Task QuoteAsync()
    {
        while (_isQuoteStale)
        {
            _isQuoteStale = false;
            OutcomeView outcome = SessionView.OutcomeOf(
                (await _device.BackgroundStatusAsync()).Session?.AsShown(wanted.Market.Rules, wanted.IsOperator)
            );
            if (outcome != _outcome)
            {
                _outcome = outcome;
                stream.Wake();
            }
        }
    }
}
