using OrleansGrid.Charging.Schedule;

namespace OrleansGrid.Charging.Billing;

/// <summary>
/// A copy of a site's schedule, on which prices are worked out while the site goes on. Taking one costs as much as the site has stays.
/// Only one thread may use it at a time.
/// </summary>
internal sealed class SiteSnapshot
{
    private readonly string _root;
    private readonly long _slotOfRoundZero;
    private readonly Dictionary<string, Booking> _bookings;

    public SiteSnapshot(SiteSchedule schedule, string root, long slotOfRoundZero)
    {
        (_root, _slotOfRoundZero) = (root, slotOfRoundZero);
        (Rules, Supply, NextSlot) = (schedule.Rules, schedule.Supply.Copy(), schedule.NextSlot);
        _bookings = schedule.Bookings.All.ToDictionary(booking => booking.Key, booking => booking.Copy());
        Stays = [.. _bookings.Values.Select(booking => booking.Stay)];
    }

    public MarketRules Rules { get; }

    public SlotGrid Slots => new(Rules.SlotMinutes);

    public Supply Supply { get; }

    public long NextSlot { get; }

    public IReadOnlyCollection<Booking> Bookings => _bookings.Values;

    public Stay[] Stays { get; }

    public Booking this[string key] => _bookings[key];

    /// <summary>The bill of a part that has ended. It is the same from every snapshot that has the part.</summary>
    public Bill BillOf(Booking ended)
    {
        long slot = ended.EndedIn!.Value;
        SessionResult result = StayPrice.Of(ended.Stay, Stays, Supply, Rules, ended.PriceSoFar);
        return new Bill(slot - _slotOfRoundZero, Slots.StartOf(slot), _root, ended.Inputs, result);
    }
}
