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
    private readonly Dictionary<long, (IReadOnlyCollection<Limit> Limits, Squeeze[] Squeezes)> _lateCaps = [];

    public LimitAmps[] LastReserved => _reservations.Count == 0 ? [] : _reservations[^1].Amps;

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
        _versions.Add(new Version(firstSlot, limits));
    }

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
        Limit[] limits = [.. LimitsIn(late.Slot).Select(limit => limit with { Caps = [.. limit.Caps, .. caps[limit.Id]] })];
        _lateCaps[late.Slot] = (limits, [.. OpenSqueezes(late.Slot), new Squeeze(late.Minute, new Headroom(limits, grid))]);
    }

    /// <summary>The limits at the end of a slot, with its late caps.</summary>
    public IReadOnlyCollection<Limit> LimitsIn(long slot) =>
        _lateCaps.TryGetValue(slot, out var late) ? late.Limits : _versions.FindLast(version => version.FirstSlot <= slot)?.Limits ?? [];

    /// <summary>One that another thread can use, and that later changes leave alone.</summary>
    public Supply Copy()
    {
        var copy = new Supply(grid);
        copy._versions.AddRange(_versions.Select(version => new Version(version.FirstSlot, version.Limits)));
        copy._outages.AddRange(_outages);
        copy._reservations.AddRange(_reservations);
        foreach ((long slot, (IReadOnlyCollection<Limit> limits, Squeeze[] squeezes)) in _lateCaps)
        {
            copy._lateCaps[slot] = (limits, Array.ConvertAll(squeezes, squeeze => squeeze with { Headroom = squeeze.Headroom.Copy() }));
        }

        return copy;
    }

    public void ForgetBefore(long slot)
    {
        _outages.RemoveAll(outage => outage.EndSlot <= slot);
        _versions.RemoveRange(0, Math.Max(0, _versions.FindLastIndex(version => version.FirstSlot <= slot)));
        _reservations.RemoveRange(0, Math.Max(0, _reservations.FindLastIndex(reservation => reservation.FirstSlot <= slot)));
        foreach (long past in _lateCaps.Keys.Where(capped => capped < slot))
        {
            _lateCaps.Remove(past);
        }
    }

    /// <summary>The full headroom of a slot, or null if it has nothing to give.</summary>
    public Headroom? Open(long slot)
    {
        foreach ((long first, long end) in _outages)
        {
            if (first <= slot && slot < end)
            {
                return null;
            }
        }

        for (int i = _versions.Count - 1; i >= 0; i--)
        {
            if (_versions[i].FirstSlot <= slot)
            {
                return Begin(_versions[i].Headroom ??= new Headroom(_versions[i].Limits, grid), slot);
            }
        }

        return null;
    }

    /// <summary>The full headroom after each late cap of a slot, in time order.</summary>
    public Squeeze[] OpenSqueezes(long slot)
    {
        Squeeze[] squeezes = _lateCaps.TryGetValue(slot, out var late) ? late.Squeezes : [];
        foreach (Squeeze squeeze in squeezes)
        {
            Begin(squeeze.Headroom, slot);
        }

        return squeezes;
    }

    private Headroom Begin(Headroom headroom, long slot)
    {
        headroom.Begin(slot);
        int last = _reservations.Count - 1;
        while (last >= 0 && _reservations[last].FirstSlot > slot)
        {
            last--;
        }

        foreach ((string limit, Phases phases, int amps) in last < 0 ? [] : _reservations[last].Amps)
        {
            headroom.Take(limit, phases, amps);
        }

        return headroom;
    }

    /// <summary>The headroom is made when a slot first needs it.</summary>
    private sealed record Version(long FirstSlot, IReadOnlyCollection<Limit> Limits)
    {
        public Headroom? Headroom { get; set; }
    }
}
