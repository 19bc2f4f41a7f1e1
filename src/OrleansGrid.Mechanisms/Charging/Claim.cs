namespace OrleansGrid.Mechanisms.Charging;

/// <summary>
/// One car in one run of the auction: what it has had, and what it asks for and gets in the slot at hand.
/// It also knows for how long that could go on unchanged, so that a run leaps from one change to the next.
/// </summary>
internal sealed class Claim(Stay stay, long hadWattMinutes)
{
    /// <summary>More slots than any stay has, and few enough to add to a slot.</summary>
    public const long ForEver = int.MaxValue;

    private LimitTree? _tree;
    private int _place;
    private long _slot;

    // Whether it takes part, and at what rate its energy is released, hold from one slot up to another.
    private (long FirstSlot, long EndSlot) _terms;
    private bool _takesPart;
    private int _mostAmps;
    private long _releasedAtFirst;
    private long _releasedEachSlot;

    private long _dueWattMinutes;
    private int _lastingAmps;
    private long _slotEnergy;

    public Stay Stay => stay;

    public long HadWattMinutes { get; set; } = hadWattMinutes;

    /// <summary>The current that its plan puts before all bids.</summary>
    public int MinimumAmps { get; private set; }

    /// <summary>The current that would give it all that is due.</summary>
    public int WantedAmps { get; private set; }

    /// <summary>What it has taken of the headroom.</summary>
    public int TakenAmps { get; private set; }

    /// <summary>What it is granted. Room for a minimum is taken even if nothing is due, so that it depends on no bid.</summary>
    public int Amps => WantedAmps == 0 ? 0 : TakenAmps;

    /// <summary>What it is credited in the slot.</summary>
    public long CreditWattMinutes => Math.Clamp(_dueWattMinutes, 0, _slotEnergy);

    /// <summary>Starts a slot with nothing taken. Slots come in time order.</summary>
    public void Open(long slot)
    {
        if (slot >= _terms.EndSlot || slot < _terms.FirstSlot)
        {
            ReadTerms(slot);
        }

        _dueWattMinutes = _takesPart ? _releasedAtFirst + ((slot - _terms.FirstSlot) * _releasedEachSlot) - HadWattMinutes : 0;
        (_slot, WantedAmps) = (slot, stay.AmpsFor(_dueWattMinutes, _mostAmps));
        Hold(0);
    }

    public int RoomIn(Headroom headroom) => headroom.Room(PlaceIn(headroom), stay.Phases);

    /// <summary>All that it could take in its turn, on top of what it has.</summary>
    public int MostIn(Headroom headroom)
    {
        if (WantedAmps <= TakenAmps)
        {
            return 0;
        }

        int more = Math.Clamp(RoomIn(headroom), 0, WantedAmps - TakenAmps);
        return TakenAmps + more < stay.MinAmps ? 0 : more;
    }

    public void Take(Headroom headroom, int amps)
    {
        if (amps > 0)
        {
            headroom.Take(PlaceIn(headroom), stay.Phases, amps);
            Hold(TakenAmps + amps);
        }
    }

    /// <summary>Has this much without taking it from anybody, as a bid that is only being tried.</summary>
    public void Hold(int amps)
    {
        TakenAmps = amps;
        (_lastingAmps, _slotEnergy) = (Amps, stay.EnergyOf(_slot, Amps));
    }

    /// <summary>Lowers its grant to what is left under each late cap of the slot.</summary>
    public void Shed(Squeeze[] squeezes, bool take)
    {
        foreach (Squeeze squeeze in squeezes)
        {
            int kept = Allocation.Keep(squeeze, stay, _slot, _lastingAmps, take);
            _slotEnergy -= stay.EnergyOf(new Trim(_slot, squeeze.Minute, _lastingAmps - kept));
            _lastingAmps = kept;
        }
    }

    /// <summary>For how many slots, from this one, it would get the same again if all others did.</summary>
    public long SteadySlots()
    {
        (long onTerms, long credit) = (_terms.EndSlot - _slot, CreditWattMinutes);
        if (credit < Amps * stay.EnergyOfAmp)
        {
            return 1;
        }

        if (credit > _releasedEachSlot)
        {
            return Math.Min(onTerms, ((_dueWattMinutes - credit) / (credit - _releasedEachSlot)) + 1);
        }

        // What is due stays or grows. That changes nothing for a car that already wants more than it gets, or gets its most.
        if (credit == _releasedEachSlot || Amps < WantedAmps || Amps == _mostAmps)
        {
            return onTerms;
        }

        return WantedAmps == 0 ? Math.Min(onTerms, (-_dueWattMinutes / _releasedEachSlot) + 1) : 1;
    }

    public void Advance(long slots) => HadWattMinutes += slots * CreditWattMinutes;

    private int PlaceIn(Headroom headroom)
    {
        if (_tree != headroom.Tree)
        {
            (_tree, _place) = (headroom.Tree, headroom.Tree.PlaceOf(stay.Limit));
        }

        return _place;
    }

    private void ReadTerms(long slot)
    {
        int readings = stay.ReadingsBefore(slot + 1);
        long end = readings < stay.Readings.Length ? stay.Readings[readings].Slot : slot + ForEver;

        // The last slot may be a short one.
        long edge =
            slot < stay.FirstSlot ? stay.FirstSlot
            : slot < stay.EndSlot - 1 && stay.EnergyOf(stay.EndSlot - 1, 1) < stay.EnergyOfAmp ? stay.EndSlot - 1
            : stay.EndSlot;
        end = slot < edge ? Math.Min(end, edge) : end;
        Reading? reading = stay.ReadingIn(slot);
        _takesPart = stay.IsPresent(slot) && reading?.Paused != true;
        _mostAmps = Math.Min(stay.MaxAmps, Math.Max(Math.Max(1, stay.MinAmps), reading?.MostAmps ?? int.MaxValue));
        (_releasedAtFirst, _releasedEachSlot, MinimumAmps) = (stay.NeedWattMinutes, 0, 0);
        if (_takesPart && stay.Releases is { } releases)
        {
            Release release = releases.In(slot);
            (int minimumAmps, long minimumSlots) = releases.MinimumOf(release);
            MinimumAmps = Math.Min(minimumAmps, _mostAmps);
            end = Math.Min(end, Math.Min(releases.NextChange(slot), slot + minimumSlots));
            if (releases.Through(release) is var released && released < stay.NeedWattMinutes)
            {
                (_releasedAtFirst, _releasedEachSlot) = (released, release.Amps * stay.EnergyOfAmp);
                end = release.Amps == 0 ? end : Math.Min(end, slot + ((stay.NeedWattMinutes - released) / _releasedEachSlot) + 1);
            }
        }

        _terms = (slot, end);
    }
}
