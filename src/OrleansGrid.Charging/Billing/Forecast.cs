using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Wiring;

namespace OrleansGrid.Charging.Billing;

/// <summary>One part of a charging session with its grants so far and, unless it has ended, its plan.</summary>
internal sealed record PlannedStay(StayRecord Record, decimal Kwh, IReadOnlyList<ScheduleSpan> Schedule);

/// <summary>What a site would do if nobody else came. It has every stay that drew current from <c>RemembersFrom</c> on.</summary>
internal sealed record Forecast(SiteLayout Layout, long PresentSlot, long RemembersFrom, Limit[] PresentLimits, PlannedStay[] Stays)
{
    /// <summary>A car that is there at the end is planned until it leaves, but at most this much further.</summary>
    private const int MostRoundsPastEnd = 500;

    /// <summary>Runs the snapshot ahead for all the cars that come before <paramref name="endSlot"/>, and prices none of them.</summary>
    public static Forecast Of(SiteSnapshot snapshot, SiteLayout layout, long endSlot)
    {
        long present = snapshot.NextSlot - 1;
        Booking[] shown = [.. snapshot.Bookings.Where(booking => booking.Stay.FirstSlot < endSlot)];
        Booking[] unended = [.. shown.Where(booking => booking.EndedIn is null)];
        long lastLeaves = unended.Select(booking => booking.Stay.EndSlot).Append(endSlot).Max();
        snapshot.RunAhead(Math.Min(lastLeaves, endSlot + (MostRoundsPastEnd * snapshot.Rules.SlotsInRound)));

        PlannedStay[] stays =
        [
            .. shown.Select(booking => new PlannedStay(booking.Record, Stay.Kwh(booking.Stay.GrantedWattMinutes), booking.Stay.Schedule())),
        ];
        long remembersFrom = unended.Select(booking => booking.NeedsFrom).Append(present).Min();
        return new Forecast(layout, present, remembersFrom, snapshot.Supply.TreeIn(present).Limits, stays);
    }
}
