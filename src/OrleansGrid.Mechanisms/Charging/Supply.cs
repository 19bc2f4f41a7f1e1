using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Mechanisms.Charging;

/// <summary>
/// What a tree of limits had to give in each slot. A price looks back over a whole stay,
/// so it needs the limits as they were then, and what outages, reservations and late caps took away.
/// </summary>
internal sealed class Supply(SlotGrid grid)
{
    private readonly List<Version> _versions = [];
    private readonly List<(long FirstSlot, long EndSlot)> _outages = [];
    private readonly List<Reservation> _reservations = [];
    private readonly SortedList<long, Squeeze[]> _lateCaps = [];

    /// <summary>What its energy costs.</summary>
    public EnergyPrices Prices { get; private init; } = new();

    public LimitAmps[] LastReserved => _reservations.Count == 0 ? [] : _reservations[^1].Amps;

    /// <summary>The slot from which the latest limits hold.</summary>
    public long LimitsSince => _versions.Count == 0 ? long.MinValue : _versions[^1].FirstSlot;

    public static Supply Constant(IReadOnlyCollection<Limit> limits, SlotGrid grid)
    {
        var supply = new Supply(grid);
        supply.SetLimits(long.MinValue, limits);
        return supply;
    }

    /// <summary>These are all the limits from <paramref name="firstSlot"/> on.</summary>
    public void SetLimits(long firstSlot, IReadOnlyCollection<Limit> limits)
    {
        _versions.RemoveAll(version => version.FirstSlot >= firstSlot);
        _versions.Add(new Version(firstSlot, new LimitTree(limits, grid)));
    }

    /// <summary>Outages come in time order.</summary>
    public void AddOutage(long firstSlot, long endSlot) => _outages.Add((firstSlot, endSlot));

    /// <summary>Reservations come in time order.</summary>
    public void Reserve(Reservation reservation) => _reservations.Add(reservation);

    /// <summary>Late caps come in time order, and after the limits of their slot.</summary>
    public void AddLateCap(LateCap late)
    {
        ILookup<string, Cap> caps = late.Amps.ToLookup(
            cap => cap.Limit,
            cap => new Cap(grid.StartOf(late.Slot), grid.StartOf(late.Slot + 1), cap.Amps, cap.Phases)
        );
        Limit[] limits = [.. TreeIn(late.Slot).Limits.Select(limit => limit with { Caps = [.. limit.Caps, .. caps[limit.Id]] })];
        _lateCaps[late.Slot] = [.. OpenSqueezes(late.Slot), new Squeeze(late.Minute, new Headroom(new LimitTree(limits, grid)))];
    }

    /// <summary>The limits at the end of a slot, with its late caps.</summary>
    public LimitTree TreeIn(long slot) =>
        _lateCaps.TryGetValue(slot, out Squeeze[]? squeezes) ? squeezes[^1].Headroom.Tree : VersionIn(slot)?.Tree ?? LimitTree.Empty;

    /// <summary>One that another thread can use, and that later changes leave alone.</summary>
    public Supply Copy()
    {
        var copy = new Supply(grid) { Prices = Prices.Copy() };
        copy._versions.AddRange(_versions.Select(version => new Version(version.FirstSlot, version.Tree)));
        copy._outages.AddRange(_outages);
        copy._reservations.AddRange(_reservations);
        foreach ((long slot, Squeeze[] squeezes) in _lateCaps)
        {
            copy._lateCaps[slot] = Array.ConvertAll(squeezes, squeeze => squeeze with { Headroom = new Headroom(squeeze.Headroom.Tree) });
        }

        return copy;
    }

    public void ForgetBefore(long slot)
    {
        _outages.RemoveAll(outage => outage.EndSlot <= slot);
        _versions.RemoveRange(0, Math.Max(0, _versions.FindLastIndex(version => version.FirstSlot <= slot)));
        _reservations.RemoveRange(0, Math.Max(0, _reservations.FindLastIndex(reservation => reservation.FirstSlot <= slot)));
        foreach (long past in _lateCaps.Keys.Where(capped => capped < slot).ToList())
        {
            _lateCaps.Remove(past);
        }
    }

    /// <summary>The full headroom of a slot, or null if it has nothing to give.</summary>
    public Headroom? Open(long slot)
    {
        bool isOut = OutagesBegunBy(slot) is > 0 and int begun && slot < _outages[begun - 1].EndSlot;
        return !isOut && VersionIn(slot) is { } version ? Begin(version.Headroom ??= new Headroom(version.Tree), slot) : null;
    }

    /// <summary>The full headroom after each late cap of a slot, in time order.</summary>
    public Squeeze[] OpenSqueezes(long slot)
    {
        Squeeze[] squeezes = _lateCaps.TryGetValue(slot, out Squeeze[]? late) ? late : [];
        foreach (Squeeze squeeze in squeezes)
        {
            Begin(squeeze.Headroom, slot);
        }

        return squeezes;
    }

    /// <summary>The first later slot that may have anything else to give than this one.</summary>
    public long NextChange(long slot)
    {
        if (_lateCaps.ContainsKey(slot))
        {
            return slot + 1;
        }

        (int versions, int outages, int reservations) = (VersionsBegunBy(slot), OutagesBegunBy(slot), ReservationsBegunBy(slot));
        long next = versions > 0 ? _versions[versions - 1].Tree.NextChange(slot) : long.MaxValue;
        next = versions < _versions.Count ? Math.Min(next, _versions[versions].FirstSlot) : next;
        next = outages < _outages.Count ? Math.Min(next, _outages[outages].FirstSlot) : next;
        next = outages > 0 && _outages[outages - 1].EndSlot > slot ? Math.Min(next, _outages[outages - 1].EndSlot) : next;
        next = reservations < _reservations.Count ? Math.Min(next, _reservations[reservations].FirstSlot) : next;
        int lateCaps = _lateCaps.Count == 0 ? 0 : Sorted.CountBefore(_lateCaps.Keys.AsReadOnly(), slot + 1, capped => capped);
        return lateCaps < _lateCaps.Count ? Math.Min(next, _lateCaps.GetKeyAtIndex(lateCaps)) : next;
    }

    /// <summary>The first slot after <paramref name="slot"/> in which any limit allows less than it does there, or else <paramref name="endSlot"/>.</summary>
    public long NextFall(long slot, long endSlot)
    {
        long next = Math.Min(endSlot, NextChange(slot));
        while (next < endSlot && !TreeIn(next).AllowsLessThan(TreeIn(slot), slot, next))
        {
            next = Math.Min(endSlot, NextChange(next));
        }

        return next;
    }

    private Version? VersionIn(long slot) => VersionsBegunBy(slot) is > 0 and int begun ? _versions[begun - 1] : null;

    private int VersionsBegunBy(long slot) => Sorted.CountBefore(_versions, slot + 1, version => version.FirstSlot);

    private int OutagesBegunBy(long slot) => Sorted.CountBefore(_outages, slot + 1, outage => outage.FirstSlot);

    private int ReservationsBegunBy(long slot) => Sorted.CountBefore(_reservations, slot + 1, reservation => reservation.FirstSlot);

    private Headroom Begin(Headroom headroom, long slot)
    {
        headroom.Begin(slot);
        foreach ((string limit, Phases phases, int amps) in ReservationsBegunBy(slot) is > 0 and int begun ? _reservations[begun - 1].Amps : [])
        {
            headroom.Take(limit, phases, amps);
        }

        return headroom;
    }

    /// <summary>The headroom is made when a slot first needs it.</summary>
    private sealed record Version(long FirstSlot, LimitTree Tree)
    {
        public Headroom? Headroom { get; set; }
    }
}
