namespace OrleansGrid.Mechanisms.Charging;

/// <summary>What a plan releases to a car from <c>FirstSlot</c> until the next release: energy at once, and more at a steady current.</summary>
/// <param name="FirstSlot">When it begins.</param>
/// <param name="Amps">The current in the plan's own schedule.</param>
/// <param name="PlannedWattMinutes">What that schedule gave the car before this slot.</param>
/// <param name="AtOnceWattMinutes">All that has been released beyond the schedule, for bids to decide. It never falls.</param>
/// <param name="MinimumWattMinutes">So much of the schedule, from its start, comes before all bids.</param>
internal readonly record struct Release(long FirstSlot, int Amps, long PlannedWattMinutes, long AtOnceWattMinutes, long MinimumWattMinutes);

/// <summary>A stay's releases in time order: those that are past, and those of the present plan. No bid can move them.</summary>
internal sealed class Releases(long energyOfAmp, int minAmps)
{
    private List<Release> _all = [];

    public bool IsEmpty => _all.Count == 0;

    /// <summary>The release in force in a slot, as if it began there. Before the first, nothing is released.</summary>
    public Release In(long slot)
    {
        Release begun = CountBefore(slot + 1) is > 0 and int count ? _all[count - 1] : new Release(slot, 0, 0, 0, 0);
        return begun with { FirstSlot = slot, PlannedWattMinutes = begun.PlannedWattMinutes + ((slot - begun.FirstSlot) * begun.Amps * energyOfAmp) };
    }

    /// <summary>What the releases before a slot would make of it.</summary>
    public Release Entering(long slot)
    {
        Release before = In(slot - 1);
        return before with { FirstSlot = slot, PlannedWattMinutes = before.PlannedWattMinutes + (before.Amps * energyOfAmp) };
    }

    /// <summary>All that is released by the end of a slot. It can be more than the need.</summary>
    public long Through(long slot) => Through(In(slot));

    /// <summary>The same for the first slot of a release.</summary>
    public long Through(Release release) => release.AtOnceWattMinutes + release.PlannedWattMinutes + (release.Amps * energyOfAmp);

    /// <summary>The current that comes before all bids in the first slot of a release, and for how many slots that stays so.</summary>
    public (int Amps, long Slots) MinimumOf(Release release)
    {
        (long owed, long energyOfSlot) = (release.MinimumWattMinutes - release.PlannedWattMinutes, release.Amps * energyOfAmp);
        if (owed <= 0 || release.Amps == 0)
        {
            return (0, Claim.ForEver);
        }

        return owed >= energyOfSlot ? (release.Amps, owed / energyOfSlot) : ((int)Math.Max(minAmps, (owed + energyOfAmp - 1) / energyOfAmp), 1);
    }

    /// <summary>The first later slot in which another release begins.</summary>
    public long NextChange(long slot) => CountBefore(slot + 1) is var begun && begun < _all.Count ? _all[begun].FirstSlot : long.MaxValue;

    /// <summary>Those that begin in these slots.</summary>
    public Release[] Between(long firstSlot, long endSlot) => [.. _all[CountBefore(firstSlot)..CountBefore(Math.Max(firstSlot, endSlot))]];

    /// <summary>Puts these in place of all from a slot on. One that only carries on the one before is left out.</summary>
    public void ReplaceFrom(long slot, IEnumerable<Release> releases)
    {
        int kept = CountBefore(slot);
        _all.RemoveRange(kept, _all.Count - kept);
        foreach (Release release in releases)
        {
            if (IsEmpty || release != Entering(release.FirstSlot))
            {
                _all.Add(release);
            }
        }
    }

    public Releases Copy() => new(energyOfAmp, minAmps) { _all = [.. _all] };

    private int CountBefore(long slot) => Sorted.CountBefore(_all, slot, release => release.FirstSlot);
}
