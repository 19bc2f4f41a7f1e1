namespace OrleansGrid.Mechanisms.Charging;

/// <summary>A valid forest of limits, with each limit at a numbered place. It never changes, so threads can share it.</summary>
internal sealed class LimitTree
{
    public const int Nowhere = -1;

    private readonly Dictionary<string, int> _places;
    private readonly int[] _parents;

    // A site loads many past versions of its limits that it may never open.
    private readonly Lazy<Allowance[]> _allowances;
    private readonly Lazy<long[]> _changes;

    public LimitTree(IReadOnlyCollection<Limit> limits, SlotGrid grid)
    {
        Limits = [.. limits];
        _places = Limits.Index().ToDictionary(limit => limit.Item.Id, limit => limit.Index);
        _parents = [.. Limits.Select(limit => limit.Parent is null ? Nowhere : _places[limit.Parent])];
        _allowances = new(() => [.. Limits.Zip(OtherLoads(), (limit, otherLoad) => new Allowance(limit, otherLoad, grid))]);
        _changes = new(() => [.. _allowances.Value.SelectMany(allowance => allowance.Changes).Distinct().Order()]);
    }

    public static LimitTree Empty { get; } = new([], new SlotGrid(1));

    public Limit[] Limits { get; }

    public int PlaceOf(string limit) => _places.GetValueOrDefault(limit, Nowhere);

    public int ParentOf(int place) => _parents[place];

    public int RootOf(int place)
    {
        while (_parents[place] != Nowhere)
        {
            place = _parents[place];
        }

        return place;
    }

    public Allowance AllowanceAt(int place) => _allowances.Value[place];

    /// <summary>An unknown limit allows nothing.</summary>
    public Allowance AllowanceOf(string limit) =>
        _places.TryGetValue(limit, out int place) ? AllowanceAt(place) : new Allowance(new Limit(limit, 0), [], new SlotGrid(1));

    /// <summary>That of the root of one site, where its generation meets the grid.</summary>
    public Allowance RootAllowance() => AllowanceOf(Array.Find(Limits, limit => limit.Parent is null)?.Id ?? "");

    /// <summary>The first later slot in which any allowance may differ from this one's.</summary>
    public long NextChange(long slot)
    {
        long[] changes = _changes.Value;
        int passed = Sorted.CountBefore(changes, slot + 1, change => change);
        return passed < changes.Length ? changes[passed] : long.MaxValue;
    }

    /// <summary>Whether any limit allows less in a slot than it did in an earlier slot of an earlier tree.</summary>
    public bool AllowsLessThan(LimitTree before, long slotBefore, long slot)
    {
        for (int place = 0; place < before.Limits.Length; place++)
        {
            ReadOnlySpan<int> had = before.AllowanceAt(place).At(slotBefore);
            ReadOnlySpan<int> has = AllowanceOf(before.Limits[place].Id).At(slot);
            if (has[0] < had[0] || has[1] < had[1] || has[2] < had[2])
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>What flows through a limit also flows through those above it, up to one that has a forecast of its own.</summary>
    private List<OtherLoad>[] OtherLoads()
    {
        List<OtherLoad>[] loads = [.. Limits.Select(limit => limit.OtherLoad.ToList())];
        for (int place = 0; place < Limits.Length; place++)
        {
            IReadOnlyList<OtherLoad> own = Limits[place].OtherLoad;
            for (int above = _parents[place]; own.Count > 0 && above != Nowhere && Limits[above].OtherLoad.Count == 0; above = _parents[above])
            {
                loads[above].AddRange(own);
            }
        }

        return loads;
    }
}
