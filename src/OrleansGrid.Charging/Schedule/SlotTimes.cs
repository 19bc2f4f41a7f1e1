namespace OrleansGrid.Charging.Schedule;

/// <summary>
/// When the orders that are made in one slot expire. They are made for the rest of its round or, clearing by the minute, until a limit
/// next falls. All of these times come before the end of the next round.
/// </summary>
internal sealed class SlotTimes
{
    /// <summary>Clearing by the minute, a device that is not on OCPP is granted a minute and this much, in which the next grant comes.</summary>
    public static readonly TimeSpan StreamOverlap = TimeSpan.FromSeconds(5);

    private readonly DateTimeOffset _endOfRound;

    public SlotTimes(MarketRules rules, Supply supply, long slot)
    {
        long endOfRound = rules.StartOfRound(slot) + rules.SlotsInRound;
        (Slot, EndSlot, IsByMinute, Grace) = (slot, supply.NextFall(slot, endOfRound), rules.ClearsByMinute, GraceOf(rules));
        (Start, End, _endOfRound) = (rules.Slots.StartOf(slot), rules.Slots.StartOf(EndSlot), rules.Slots.StartOf(endOfRound));
        AllRunOutSlot = rules.Slots.FirstFrom(AllRunOut);
    }

    public long Slot { get; }

    public bool IsByMinute { get; }

    public DateTimeOffset Start { get; }

    /// <summary>The first slot that needs new orders.</summary>
    public long EndSlot { get; }

    public DateTimeOffset End { get; }

    public TimeSpan Grace { get; }

    /// <summary>How wrong a charger's clock may be, either way.</summary>
    public TimeSpan Skew => Grace / 2;

    /// <summary>A charger that leaves an order unanswered for this long is out of reach.</summary>
    public TimeSpan Patience => Grace / 4;

    /// <summary>For a grant that the limits after the end have no room for.</summary>
    public DateTimeOffset ShortGrantEnd => End - Skew;

    /// <summary>Late enough for the next gate to renew the grant, so that the car never pauses.</summary>
    public DateTimeOffset GrantEnd => End + Grace;

    /// <summary>By now every grant above a fallback has run out, even on a slow clock.</summary>
    public DateTimeOffset AllRunOut => GrantEnd + Skew;

    public long AllRunOutSlot { get; }

    /// <summary>For a grant below the fallback. Even on a fast clock it outlasts all that were made in the round, and use the difference.</summary>
    public DateTimeOffset HoldEnd => _endOfRound + Grace + Skew + Skew;

    /// <summary>Clearing by slot, a gate that runs later than this grants nothing, since the slot would be billed whole.</summary>
    public static TimeSpan GraceOf(MarketRules rules) => TimeSpan.FromSeconds(Math.Min(60, rules.SlotMinutes * 20));
}
