namespace OrleansGrid.Mechanisms.Charging;

/// <summary>The amps left on each phase of each limit, as one slot is handed out. Not thread-safe.</summary>
internal sealed class Headroom(LimitTree tree)
{
    private readonly int[] _left = new int[tree.Limits.Length * Allowance.PhaseCount];
    private readonly long[] _filledInPass = new long[tree.Limits.Length];
    private long _firstSlot;
    private long _endSlot;
    private long _pass;

    public LimitTree Tree => tree;

    /// <summary>Starts handing out a slot. Limits are refilled when first used, so idle ones cost nothing.</summary>
    public void Begin(long slot) => Begin(slot, slot + 1);

    /// <summary>Starts handing out what every one of these slots has.</summary>
    public void Begin(long firstSlot, long endSlot) => (_firstSlot, _endSlot, _pass) = (firstSlot, endSlot, _pass + 1);

    /// <summary>Puts what meters show in place of their limits' forecasts. It comes straight after <c>Begin</c>.</summary>
    public void Measure(MeteredAmps[] loads)
    {
        foreach (MeteredAmps load in loads)
        {
            int place = tree.PlaceOf(load.Limit);
            for (int phase = 0; place != LimitTree.Nowhere && phase < Allowance.PhaseCount; phase++)
            {
                int capped = LeastCapped(tree.AllowanceAt(place), phase);
                int beyondForecast = load.On(phase) - (capped - LeftOn(place)[phase]);
                LeftOn(place)[phase] = Math.Max(0, capped - load.On(phase));

                // It flows through the limits above too, up to one that knows its own.
                for (int above = tree.ParentOf(place); beyondForecast > 0 && KnowsNoOtherLoad(above, loads); above = tree.ParentOf(above))
                {
                    LeftOn(above)[phase] = Math.Max(0, LeftOn(above)[phase] - beyondForecast);
                }
            }
        }
    }

    /// <summary>The least that is left on these phases, at this limit or above. An unknown limit has nothing.</summary>
    public int Room(string limit, Phases phases) => Room(tree.PlaceOf(limit), phases);

    public int Room(int place, Phases phases)
    {
        int room = place == LimitTree.Nowhere ? 0 : int.MaxValue;
        for (; place != LimitTree.Nowhere; place = tree.ParentOf(place))
        {
            Span<int> left = LeftOn(place);
            for (int phase = 0; phase < Allowance.PhaseCount; phase++)
            {
                room = Allowance.Includes(phases, phase) ? Math.Min(room, left[phase]) : room;
            }
        }

        return room;
    }

    public void Take(string limit, Phases phases, int amps) => Take(tree.PlaceOf(limit), phases, amps);

    public void Take(int place, Phases phases, int amps)
    {
        for (; place != LimitTree.Nowhere; place = tree.ParentOf(place))
        {
            Span<int> left = LeftOn(place);
            for (int phase = 0; phase < Allowance.PhaseCount; phase++)
            {
                left[phase] -= Allowance.Includes(phases, phase) ? amps : 0;
            }
        }
    }

    /// <summary>What is left on each phase of one limit, whatever those above it have.</summary>
    public Span<int> LeftOn(int place)
    {
        Span<int> left = _left.AsSpan(place * Allowance.PhaseCount, Allowance.PhaseCount);
        if (_filledInPass[place] != _pass)
        {
            _filledInPass[place] = _pass;
            Fill(left, tree.AllowanceAt(place));
        }

        return left;
    }

    private bool KnowsNoOtherLoad(int place, MeteredAmps[] loads) =>
        place != LimitTree.Nowhere && tree.Limits[place] is { OtherLoad.Count: 0 } limit && !Array.Exists(loads, load => load.Limit == limit.Id);

    private int LeastCapped(Allowance allowance, int phase)
    {
        int least = int.MaxValue;
        for (long slot = _firstSlot; slot < _endSlot || slot == _firstSlot; slot++)
        {
            least = Math.Min(least, allowance.CappedAt(slot)[phase]);
        }

        return least;
    }

    private void Fill(Span<int> left, Allowance allowance)
    {
        allowance.At(_firstSlot).CopyTo(left);
        for (long slot = _firstSlot + 1; slot < _endSlot; slot++)
        {
            for (int phase = 0; phase < Allowance.PhaseCount; phase++)
            {
                left[phase] = Math.Min(left[phase], allowance.At(slot)[phase]);
            }
        }
    }
}
