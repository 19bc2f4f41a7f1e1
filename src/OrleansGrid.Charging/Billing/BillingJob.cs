using OrleansGrid.Charging.Schedule;

namespace OrleansGrid.Charging.Billing;

/// <summary>The bills of the stays that gates up to <c>ThroughSlot</c> ended, and checkpoints of those that have been there for long.</summary>
internal sealed record BillingResult(long ThroughSlot, Bill[] Bills, CheckpointKept[] Checkpoints);

/// <summary>The pricing that a site needs done. It can take long, or be done late, and the site goes on meanwhile.</summary>
internal sealed class BillingJob
{
    // A checkpoint costs a row for each long stay, so it waits until it covers at least as many rounds.
    private const int FewestRoundsInCheckpoint = 32;

    private static readonly TimeSpan LongStay = TimeSpan.FromDays(1);

    private readonly SiteSnapshot _snapshot;
    private readonly string[] _ended;
    private readonly string[] _toCheckpoint;

    public BillingJob(SiteSchedule schedule, SiteSnapshot snapshot) =>
        (_snapshot, _ended, _toCheckpoint) = (
            snapshot,
            [.. schedule.Unbilled.Select(booking => booking.Key)],
            [.. DueForCheckpoint(schedule).Select(booking => booking.Key)]
        );

    /// <summary>The stays that would otherwise make the site keep all that has happened since they began.</summary>
    public static Booking[] DueForCheckpoint(SiteSchedule schedule)
    {
        long beganBefore = schedule.PresentSlot - (LongStay.Ticks / schedule.Slots.Length.Ticks);
        Booking[] longStays = [.. schedule.Bookings.Unended.Where(booking => booking.Stay.FirstSlot < beganBefore)];
        long dueBefore = schedule.PresentSlot - (Math.Max(FewestRoundsInCheckpoint, longStays.Length) * schedule.Rules.SlotsInRound);
        return schedule.HasStoredGates && longStays.Any(booking => booking.NeedsFrom <= dueBefore) ? longStays : [];
    }

    public BillingResult Run()
    {
        long presentSlot = _snapshot.NextSlot - 1;
        return new BillingResult(
            presentSlot,
            [.. _ended.Select(key => _snapshot.BillOf(_snapshot[key]))],
            [.. _toCheckpoint.Select(key => new CheckpointKept(key, CheckpointOf(_snapshot[key], presentSlot)))]
        );
    }

    /// <summary>It leaves out the present slot, which an unplugging or a cap can still change.</summary>
    private Checkpoint CheckpointOf(Booking booking, long presentSlot)
    {
        PriceSoFar soFar = booking.PriceSoFar ?? PriceSoFar.AtStartOf(booking.Stay);
        return new Checkpoint(
            booking.Stay.HistoryBefore(presentSlot),
            LowerBids.Run(booking.Stay, _snapshot.Stays, _snapshot.Supply, _snapshot.Rules, soFar, presentSlot)
        );
    }
}
