namespace OrleansGrid.Charging.Schedule;

/// <summary>When the grants of one slot expire. All of these times fall before the end of the next slot.</summary>
internal sealed class SlotTimes(SlotGrid slots, long slot)
{
    public long Slot => slot;

    /// <summary>A gate that runs later than this into its slot grants nothing, since the slot would be billed whole.</summary>
    public TimeSpan Grace { get; } = TimeSpan.FromSeconds(Math.Min(60, slots.Minutes * 20));

    /// <summary>How wrong a charger's clock may be, either way.</summary>
    public TimeSpan Skew => Grace / 2;

    /// <summary>A charger that leaves an order unanswered for this long is out of reach.</summary>
    public TimeSpan Patience => Grace / 4;

    public DateTimeOffset End { get; } = slots.StartOf(slot + 1);

    /// <summary>For a grant that the next slot's limits have no room for.</summary>
    public DateTimeOffset ShortGrantEnd => End - Skew;

    /// <summary>Late enough for the next gate to renew the grant, so that the car never pauses.</summary>
    public DateTimeOffset GrantEnd => End + Grace;

    /// <summary>By now every grant above a fallback has run out, even on a slow clock.</summary>
    public DateTimeOffset AllRunOut => GrantEnd + Skew;

    /// <summary>For a grant below the fallback. Even on a fast clock it outlasts those that use the difference.</summary>
    public DateTimeOffset HoldEnd => AllRunOut + Skew;
}
