using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Grains.Graphs.Kind;
using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Server.Markets;

namespace OrleansGrid.Server.Events;

/// <summary>A graph market's last round that is wholly in the ledger, and any that peers are playing.</summary>
internal readonly record struct RoundProgress(long Posted, long? Open);

internal sealed class RoundFollowers(RoundStore rounds, TimeProvider time) : MarketFollowers<RoundProgress>(time)
{
    public override async Task<RoundProgress> ReadAsync(MarketInfo market)
    {
        (RoundHead head, _) = await rounds.HeadAsync(market.Id);
        return new RoundProgress(head.Posted, head.Open?.Number);
    }
}

/// <summary>The events of a graph market's device. <paramref name="postedAtStart"/> may be newer than what the follower has read.</summary>
internal sealed class GraphSource(
    Subscription wanted,
    DeviceLife? life,
    DeviceStreams.OpenStream stream,
    MarketFollower<RoundProgress> follower,
    long postedAtStart,
    GraphOperations graphs,
    RoundStore rounds,
    OutcomeStore outcomes
) : IEventSource
{
    public async Task<DeviceLook> LookAsync()
    {
        Latest<RoundProgress> progress = follower.Latest;
        await stream.ArmAsync();
        GraphDeviceStatus? status = wanted.Topics.HasFlag(Topics.Outcome) ? await graphs.DeviceAsync(wanted.Market, wanted.Device) : null;
        return new DeviceLook(Math.Max(postedAtStart, progress.Value.Posted), progress.Passed.Task)
        {
            Outcome = status is null ? null : OutcomeView.Of(status.Outcome),
            OpenRound = progress.Value.Open,
        };
    }

    public async IAsyncEnumerable<ClosedView> ClosedRoundsAsync(long after, long through)
    {
        string market = wanted.Market.Id;
        after = Math.Max(after, life?.AfterRound ?? 0);

        // Only a stream that is catching up can be behind the retention.
        long from = through - after > 1 ? Math.Max(after, (await rounds.HeadAsync(market)).Head.Expired) : after;
        await foreach (Round round in Paging.AllAsync(page => rounds.ListAsync(market, through, page), Keys.Sortable(from)))
        {
            if (await outcomes.FindAsync(market, round, wanted.Device) is { } row)
            {
                yield return new ClosedView(round.Number, round.ClosedAt, row.Selected, row.Slot, row.Payment) { Standing = row.Peer?.Standing };
            }
        }
    }

    public void Dispose() => follower.Dispose();
}
