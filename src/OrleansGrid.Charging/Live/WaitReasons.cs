using OrleansGrid.Charging.Caps;
using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Charging.Live;

/// <summary>
/// Says why a car that is ready to charge has no current. It takes away from the bare limits one thing after another, and blames the
/// first that leaves the car no room: with the car alone, and then beside all that the charging cars could take.
/// </summary>
internal sealed class WaitReasons
{
    private static readonly SlotGrid Minutes = new(1);

    private readonly SiteSchedule _schedule;
    private readonly SiteLayout _layout;
    private readonly LimitMeters _meters;
    private readonly (Activity Cause, Headroom Left)[] _alone;
    private readonly (Activity Cause, Headroom Left)[] _besideOthers;
    private readonly Dictionary<(int Place, int Phase), long> _highestTicks = [];

    /// <param name="layout">The site's.</param>
    /// <param name="schedule">Its stays.</param>
    /// <param name="meters">Its meters.</param>
    /// <param name="ampsOf">What a device may draw now.</param>
    public WaitReasons(SiteLayout layout, SiteSchedule schedule, LimitMeters meters, Func<string, int> ampsOf)
    {
        (_layout, _schedule, _meters) = (layout, schedule, meters);
        (_alone, _besideOthers) = (Reductions(Activity.NoRoom), Reductions(Activity.Queued));
        foreach (Stay stay in schedule.Present().Where(part => ampsOf(part.Device) > 0).Select(part => part.Stay))
        {
            Array.ForEach(_besideOthers, step => step.Left.Take(stay.Limit, stay.Phases, stay.MaxAmps));
            foreach ((int, int) wire in WiresOf(stay))
            {
                _highestTicks[wire] = Math.Max(_highestTicks.GetValueOrDefault(wire), stay.Priority.Ticks);
            }
        }
    }

    private long Slot => _schedule.PresentSlot;

    public Activity Of(Booking part)
    {
        Stay stay = part.Stay;
        if (CauseIn(_alone, stay) is { } blocked)
        {
            return blocked;
        }

        if (stay.FirstSlot > Slot || stay.AmpsIn(Slot) > 0)
        {
            return Activity.Starting;
        }

        bool isDue = stay.ReleasedThrough(Slot) > stay.CreditedWattMinutes;
        if (!isDue && HasCheaperTime(stay))
        {
            return Activity.CheapHours;
        }

        Activity? crowded = CauseIn(_besideOthers, stay);
        if (crowded is not (null or Activity.Queued))
        {
            return crowded.Value;
        }

        if (isDue && IsOutbid(stay))
        {
            return Activity.Outbid;
        }

        return crowded ?? (isDue ? Activity.NoRoom : Activity.Queued);
    }

    private static int LeastAmpsOf(Stay stay) => Math.Max(1, stay.MinAmps);

    private (Activity, Headroom)[] Reductions(Activity ofBareLimits)
    {
        Limit[] bare = Array.ConvertAll(_layout.Limits, limit => limit with { Caps = [], OtherLoad = [] });
        Limit[] capped = NamedCaps.Merge(_layout.Limits, _layout.Called);
        return
        [
            (ofBareLimits, RoomOf(bare, [])),
            (Activity.UtilityCap, RoomOf(NamedCaps.Merge(bare, Array.FindAll(_layout.Called, call => call.Name == NamedCaps.Utility)), [])),
            (Activity.OperatorCap, RoomOf(Array.ConvertAll(capped, limit => limit with { OtherLoad = [] }), [])),
            (Activity.BuildingLoad, RoomOf(capped, _meters.Loads)),
        ];
    }

    private Headroom RoomOf(Limit[] limits, MeteredAmps[] loads)
    {
        var room = new Headroom(new LimitTree(limits, _schedule.Slots));
        room.Begin(Slot);
        room.Measure(loads);
        return room;
    }

    private Activity? CauseIn((Activity Cause, Headroom Left)[] reductions, Stay stay)
    {
        foreach ((Activity cause, Headroom left) in reductions)
        {
            if (left.Room(stay.Limit, stay.Phases) < LeastAmpsOf(stay))
            {
                return cause == Activity.BuildingLoad && WiresOf(stay).Any(wire => IsFull(left, wire, stay) && IsBlind(wire))
                    ? Activity.MeterFailed
                    : cause;
            }
        }

        return null;
    }

    private static bool IsFull(Headroom left, (int Place, int Phase) wire, Stay stay) => left.LeftOn(wire.Place)[wire.Phase] < LeastAmpsOf(stay);

    private bool IsBlind((int Place, int Phase) wire) =>
        _meters.Find(_layout.Limits[wire.Place].Id) is { } watched && Allowance.Includes(watched.Blind, wire.Phase);

    /// <summary>Whether a higher bid has current on a wire that is too full for this car.</summary>
    private bool IsOutbid(Stay stay) =>
        WiresOf(stay).Any(wire => IsFull(_besideOthers[^1].Left, wire, stay) && _highestTicks.GetValueOrDefault(wire) > stay.Priority.Ticks);

    /// <summary>Each phase of each limit that the car's current goes through.</summary>
    private IEnumerable<(int Place, int Phase)> WiresOf(Stay stay)
    {
        LimitTree tree = _alone[0].Left.Tree;
        for (int place = tree.PlaceOf(stay.Limit); place != LimitTree.Nowhere; place = tree.ParentOf(place))
        {
            foreach (int phase in Enumerable.Range(0, Allowance.PhaseCount).Where(phase => Allowance.Includes(stay.Phases, phase)))
            {
                yield return (place, phase);
            }
        }
    }

    /// <summary>A lower price or the site's own sun, before the car leaves.</summary>
    private bool HasCheaperTime(Stay stay)
    {
        DateTimeOffset start = _schedule.Slots.StartOf(Slot);
        List<MinutePrices> prices = _schedule.Supply.Prices.Tariff.Between(Minutes.Containing(start), Minutes.Containing(stay.Session.Depart), start);
        return !stay.Session.Now
            && prices is [var present, ..]
            && (
                prices.Exists(later => later.Price < present.Price) || (_schedule.ExpectedLimits() ?? _alone[^1].Left.Tree).RootAllowance().HasSurplus
            );
    }
}
