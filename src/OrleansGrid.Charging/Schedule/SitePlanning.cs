using OrleansGrid.Charging.Changes;
using OrleansGrid.Mechanisms.Planning;

namespace OrleansGrid.Charging.Schedule;

/// <summary>
/// A site's plan, a gate at a time. Releases are stored as they begin, so a bill needs no planner to be checked, and the part of
/// a plan that is still ahead is never stored: a site that is loaded again plans again.
/// </summary>
internal sealed class SitePlanning(MarketRules rules, Supply supply, IReadOnlyList<ArrivalsKept> stored, PendingChanges changes)
{
    private readonly SitePlan _plan = new(rules, supply, new Arrivals(stored.SelectMany(kept => kept.Arrivals)));
    private readonly Queue<long> _storedArrivals = new(stored.Select(kept => kept.Slot));

    /// <summary>Whether something has happened that the last plan did not foresee.</summary>
    public bool IsStale { get; set; } = true;

    /// <summary>One that can be run ahead on a copy of the supply.</summary>
    public SitePlan CopyFor(Supply copy) => new(rules, copy, new Arrivals(_plan.Arrivals.Recent));

    /// <summary>Makes the plans that are due from <paramref name="firstSlot"/> up to the gate of <paramref name="slot"/>, on the
    /// <paramref name="expected"/> limits if the site has meters.</summary>
    /// <returns>The releases that begin in those slots, and what else must be stored with the gate.</returns>
    public (Dictionary<string, Release[]> Releases, List<SiteChange> Changes) Run(Booking[] begun, long firstSlot, long slot, LimitTree? expected)
    {
        while (_storedArrivals.TryPeek(out long oldest) && oldest < firstSlot - rules.Slots.CountIn(Arrivals.Memory))
        {
            changes.Add(new ArrivalsDropped(_storedArrivals.Dequeue()));
        }

        Supply ahead = supply;
        if (expected is not null)
        {
            ahead = supply.CopyWith(supply.Prices);
            ahead.Expect(firstSlot, expected);
        }

        new SitePlan(rules, ahead, _plan.Arrivals).Run(begun.Select(booking => booking.Stay), firstSlot, slot + 1, replanFirst: IsStale);
        IsStale = false;
        var alsoStored = new List<SiteChange>();
        if (_plan.Arrivals.Between(firstSlot, slot + 1).ToArray() is [_, ..] arrivals)
        {
            _storedArrivals.Enqueue(slot);
            alsoStored.Add(new ArrivalsKept(slot, arrivals));
        }

        if (supply.Prices.SunSharesBetween(firstSlot, slot + 1).ToArray() is [_, ..] shares)
        {
            alsoStored.Add(new SunSharesKept(shares));
        }

        IEnumerable<KeyValuePair<string, Release[]>> releases = begun.Select(booking =>
            KeyValuePair.Create(booking.Key, booking.Stay.Releases!.Between(firstSlot, Math.Min(slot + 1, booking.Stay.EndSlot)))
        );
        return (releases.Where(own => own.Value.Length > 0).ToDictionary(), alsoStored);
    }

    /// <inheritdoc cref="SitePlan.NextChange"/>
    public long NextChange(Booking[] begun, long slot) =>
        _plan.NextChange(begun.Select(booking => booking.Stay).Where(stay => stay.EndSlot > slot), slot);
}
