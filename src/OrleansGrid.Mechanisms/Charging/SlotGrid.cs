namespace OrleansGrid.Mechanisms.Charging;

/// <summary>Slots of equal length, counted from the Unix epoch.</summary>
internal readonly record struct SlotGrid(int Minutes)
{
    public TimeSpan Length => TimeSpan.FromMinutes(Minutes);

    public DateTimeOffset StartOf(long slot) => DateTimeOffset.UnixEpoch.AddTicks(slot * Length.Ticks);

    /// <summary>The slot in which <paramref name="time"/> falls.</summary>
    public long Containing(DateTimeOffset time)
    {
        (long slot, long rest) = Math.DivRem((time - DateTimeOffset.UnixEpoch).Ticks, Length.Ticks);
        return rest < 0 ? slot - 1 : slot;
    }

    /// <summary>The first slot that starts at <paramref name="time"/> or later.</summary>
    public long FirstFrom(DateTimeOffset time) => Containing(time) + ((time - DateTimeOffset.UnixEpoch).Ticks % Length.Ticks == 0 ? 0 : 1);

    /// <summary>How many whole slots fit in this time, and at least one.</summary>
    public long CountIn(TimeSpan time) => Math.Max(1, time.Ticks / Length.Ticks);
}
