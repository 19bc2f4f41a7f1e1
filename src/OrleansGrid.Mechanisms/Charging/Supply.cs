using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Mechanisms.Charging;

/// <summary>
/// What a tree of limits had to give in each slot. A price looks back over a whole stay,
/// so it needs the limits as they were then, and what outages, reservations, metered load and late caps took away.
/// </summary>
internal sealed class Supply(SlotGrid grid)
{
    private readonly List<Version> _versions = [];
    private readonly List<(long FirstSlot, long EndSlot)> _outages = [];
    private readonly List<Reservation> _reservations = [];
    private readonly List<MeteredLoad> _metered = [];
    private readonly SortedList<long, Squeeze[]> _lateCaps = [];

    /// <summary>What its energy costs.</summary>
    public EnergyPrices Prices { get; private init; } = new();

    public LimitAmps[] LastReserved => _reservations.Count == 0 ? [] : _reservations[^1].Amps;

    public MeteredAmps[] LastMetered => _metered.Count == 0 ? [] : _metered[^1].Amps;

    /// <summary>The slot from which the latest limits hold.</summary>
    public long LimitsSince => _versions.Count == 0 ? long.MinValue : _versions[^1].FirstSlot;

    public static Supply Constant(IReadOnlyCollection<Limit> limits, SlotGrid grid)
    {
        var supply = new Supply(grid);
        supply.SetLimits(long.MinValue, limits);
        return supply;
    }

    /// <summary>These are all the limits from <paramref name="firstSlot"/> on.</summary>
    public void SetLimits(long firstSlot, IReadOnlyCollection<Limit> limits) => SetTree(firstSlot, new LimitTree(limits, grid));

    /// <summary>From this slot on no meter has spoken, and these limits have the forecasts.</summary>
    public void Expect(long firstSlot, LimitTree forecast)
    {
        SetTree(firstSlot, forecast);
        _metered.RemoveAll(load => load.FirstSlot >= firstSlot);
        Measure(new MeteredLoad(firstSlot, []));
    }

    /// <summary>Metered loads come in time order.</summary>
    public void Measure(MeteredLoad load) => _metered.Add(load);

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
        LimitTree tree = TreeIn(late.Slot);
        tree =
            late.Amps.Length == 0
                ? tree
                : new LimitTree([.. tree.Limits.Select(limit => limit with { Caps = [.. limit.Caps, .. caps[limit.Id]] })], grid);
        Squeeze[] earlier = OpenSqueezes(late.Slot);
        _lateCaps[late.Slot] = [.. earlier, new Squeeze(late.Minute, new Headroom(tree), late.Metered ?? earlier.LastOrDefault().Metered)];
    }

    /// <summary>The limits at the end of a slot, with its late caps.</summary>
    public LimitTree TreeIn(long slot) =>
        _lateCaps.TryGetValue(slot, out Squeeze[]? squeezes) ? squeezes[^1].Headroom.Tree : VersionIn(slot)?.Tree ?? LimitTree.Empty;

    /// <summary>One that another thread can use, and that later changes leave alone.</summary>
    public Supply Copy() => CopyWith(Prices.Copy());

    /// <summary>The same, with prices that it may share with another.</summary>
    public Supply CopyWith(EnergyPrices prices)
    {
        var copy = new Supply(grid) { Prices = prices };
        copy._versions.AddRange(_versions.Select(version => new Version(version.FirstSlot, version.Tree)));
        copy._outages.AddRange(_outages);
        copy._reservations.AddRange(_reservations);
        copy._metered.AddRange(_metered);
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
        _metered.RemoveRange(0, Math.Max(0, LoadsBegunBy(slot) - 1));
        foreach (long past in _lateCaps.Keys.Where(capped => capped < slot).ToList())
        {
            _lateCaps.Remove(past);
        }
    }

    /// <summary>The full headroom of a slot, or null if it has nothing to give.</summary>
    public Headroom? Open(long slot)
    {
        bool isOut = OutagesBegunBy(slot) is > 0 and int begun && slot < _outages[begun - 1].EndSlot;
        return !isOut && VersionIn(slot) is { } version ? Begin(version.Headroom ??= new Headroom(version.Tree), slot, metered: null) : null;
    }

    /// <summary>The full headroom at the end of a slot, beside another metered load than the recorded one.</summary>
    public Headroom? OpenBeside(MeteredAmps[] metered, long slot) => Open(slot) is null ? null : Begin(new Headroom(TreeIn(slot)), slot, metered);

    /// <summary>The full headroom after each late cap of a slot, in time order.</summary>
    public Squeeze[] OpenSqueezes(long slot)
    {
        Squeeze[] squeezes = _lateCaps.TryGetValue(slot, out Squeeze[]? late) ? late : [];
        foreach (Squeeze squeeze in squeezes)
        {
            Begin(squeeze.Headroom, slot, squeeze.Metered);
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
        next = LoadsBegunBy(slot) is var loads && loads < _metered.Count ? Math.Min(next, _metered[loads].FirstSlot) : next;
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

    private int LoadsBegunBy(long slot) => Sorted.CountBefore(_metered, slot + 1, load => load.FirstSlot);

    private void SetTree(long firstSlot, LimitTree tree)
    {
        _versions.RemoveAll(version => version.FirstSlot >= firstSlot);
        _versions.Add(new Version(firstSlot, tree));
    }

    private Headroom Begin(Headroom headroom, long slot, MeteredAmps[]? metered)
    {
        headroom.Begin(slot);
        headroom.Measure(metered ?? (LoadsBegunBy(slot) is > 0 and int loads ? _metered[loads - 1].Amps : []));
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
