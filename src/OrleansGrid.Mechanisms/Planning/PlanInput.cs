using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Mechanisms.Planning;

/// <summary>All that a plan knows of a car. It has no bid, and nothing that the auction gave.</summary>
/// <param name="Cells">Each phase of each limit that it draws through, as places in <see cref="Period.RoomAmps"/>.</param>
/// <param name="Phases">Its phases.</param>
/// <param name="MinAmps">The least on which it charges, and at least 1.</param>
/// <param name="MaxAmps">The most.</param>
/// <param name="EnergyOfAmp">The watt-minutes of one amp for one slot.</param>
/// <param name="EndSlot">When it leaves.</param>
/// <param name="WattMinutes">What the plan's own schedule has yet to give it.</param>
internal sealed record PlanCar(int[] Cells, Phases Phases, int MinAmps, int MaxAmps, long EnergyOfAmp, long EndSlot, long WattMinutes)
{
    /// <summary>How much of that is the rest of its minimum.</summary>
    public long MinimumWattMinutes { get; init; }

    /// <summary>Whether it wants its energy as soon as it can be had.</summary>
    public bool IsInHaste { get; init; }

    /// <summary>Whether the last plan had it charging just before this one begins.</summary>
    public bool IsCharging { get; init; }
}

/// <summary>Slots that are all alike to a plan.</summary>
/// <param name="FirstSlot">The first of them.</param>
/// <param name="EndSlot">The first that is not.</param>
/// <param name="RoomAmps">What each cell has for the cars.</param>
/// <param name="ExpectedAmps">What cars that have not come yet are expected to take of each.</param>
internal sealed record Period(long FirstSlot, long EndSlot, int[] RoomAmps, int[] ExpectedAmps)
{
    /// <summary>Prices are in parts of the highest, which is this many.</summary>
    public const long HighestPrice = 1_000_000;

    public long Price { get; init; }

    public long ExportPrice { get; init; }

    /// <summary>The generation on each phase that nothing else uses. It falls below 0 as cars take more than that.</summary>
    public int[] SunAmps { get; init; } = new int[Allowance.PhaseCount];

    public bool HasSun => SunAmps is [> 0, _, _] or [_, > 0, _] or [_, _, > 0];

    /// <summary>How many periods begin before a slot. Every grant of every plan asks, so it does without the delegate of <see cref="Sorted"/>.</summary>
    public static int CountBefore(ReadOnlySpan<Period> periods, long slot) => ~periods.BinarySearch(new JustBefore(slot));

    private readonly struct JustBefore(long slot) : IComparable<Period>
    {
        public int CompareTo(Period? other) => other!.FirstSlot < slot ? 1 : -1;
    }
}

/// <summary>One car's part of a plan: its schedule, and the energy that is released to it at once, beyond the schedule.</summary>
internal sealed record CarPlan(Grant[] Schedule, long AtOnceWattMinutes);
