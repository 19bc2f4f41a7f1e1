using OrleansGrid.Charging.Schedule;
using OrleansGrid.Mechanisms.Planning;

namespace OrleansGrid.Charging.Billing;

/// <summary>
/// A copy of a site's schedule, on which prices are worked out while the site goes on. Taking one costs as much as the site has stays.
/// Only one thread may use it at a time.
/// </summary>
internal sealed class SiteSnapshot
{
    // More than a full site needs for one whole quote. Only a booking far ahead of many cars, or many bookings, can use it up.
    private const long MostCarRounds = 5_000_000;
    private const int CarRoundsInPlanningOne = 50;
    private const int RoundsInStep = 96;
    private const int RoundsInPlannedStep = 4;

    private readonly string _root;
    private readonly long _roundZero;
    private readonly Dictionary<string, Booking> _bookings;
    private readonly SitePlan? _plan;
    private bool _isPlanStale;
    private long _runUntil;
    private long _carRounds;

    public SiteSnapshot(SiteSchedule schedule, string root, long roundZero, StayRecord? supposed)
    {
        (_root, _roundZero) = (root, roundZero);
        (Rules, Supply, NextSlot) = (schedule.Rules, schedule.SupplyAhead(), schedule.NextSlot);
        _bookings = schedule.Bookings.All.ToDictionary(booking => booking.Key, booking => booking.Copy());
        if (supposed is not null)
        {
            Suppose(supposed);
        }

        Stays = [.. _bookings.Values.Select(booking => booking.Stay)];
        (_plan, _isPlanStale, _runUntil) = (schedule.Planning?.CopyFor(Supply), schedule.Planning?.IsStale == true || supposed is not null, NextSlot);
    }

    public MarketRules Rules { get; }

    public SlotGrid Slots => Rules.Slots;

    public Supply Supply { get; }

    public long NextSlot { get; }

    public IReadOnlyCollection<Booking> Bookings => _bookings.Values;

    public Stay[] Stays { get; }

    public Booking this[string key] => _bookings[key];

    /// <summary>The bill of a part that has ended. It is the same from every snapshot that has the part.</summary>
    public Bill BillOf(Booking ended)
    {
        DateTimeOffset at = Slots.StartOf(ended.EndedIn!.Value);
        SessionResult result = StayPrice.Of(ended.Stay, Stays, Supply, Rules, pricesKnownBy: at, ended.PriceSoFar);
        return new Bill(Rules.Rounds.Containing(at) - _roundZero, at, _root, ended.Inputs, ended.Record.Charged(result))
        {
            Waived = ended.Record.IsBoosted == true ? result.Payment : null,
        };
    }

    /// <summary>Plans and grants the slots before this one, or as many as the bound on work allows. Returns the first that is left out.</summary>
    public long RunAhead(long endSlot)
    {
        while (_runUntil < endSlot && _carRounds + ((_plan?.CarsPlanned ?? 0) * CarRoundsInPlanningOne) < MostCarRounds)
        {
            Stay[] toRun = [.. Stays.Where(stay => stay.EndSlot > _runUntil && stay.FirstSlot < endSlot)];
            Stay[] needy = Array.FindAll(toRun, stay => stay.MissingWattMinutes > 0);
            long from = Math.Max(_runUntil, needy.Select(stay => stay.FirstSlot).Append(endSlot).Min());
            long to = Math.Min(endSlot, from + ((_plan is null ? RoundsInStep : RoundsInPlannedStep) * Rules.SlotsInRound));
            _plan?.Run(toRun, _runUntil, to, replanFirst: _isPlanStale);
            Allocation.Run(needy, Supply, from, to);
            _carRounds += needy.Count(stay => stay.FirstSlot < to) * (to - from) / Rules.SlotsInRound;
            (_runUntil, _isPlanStale) = (to, false);
        }

        return Math.Min(endSlot, _runUntil);
    }

    private void Suppose(StayRecord record)
    {
        var supposed = new Booking(record, record.ToStay(Rules));
        bool IsInTheWay(Booking own) =>
            own.Device == supposed.Device && own.Stay.FirstSlot < supposed.Stay.EndSlot && own.Stay.EndSlot > supposed.Stay.FirstSlot;
        foreach (Booking replaced in _bookings.Values.Where(IsInTheWay).ToList())
        {
            if (replaced.Stay.FirstSlot < NextSlot)
            {
                replaced.Stay.Cut(supposed.Stay.FirstSlot, Slots.Minutes);
            }
            else
            {
                _bookings.Remove(replaced.Key);
            }
        }

        _bookings[supposed.Key] = supposed;
    }
}
