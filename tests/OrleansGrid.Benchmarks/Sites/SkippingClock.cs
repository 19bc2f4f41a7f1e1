namespace OrleansGrid.Benchmarks.Sites;

/// <summary>Runs in real time, and skips the wait for a gate. The gate itself is then found by the site's reminder, as it is in service.</summary>
internal sealed class SkippingClock : TimeProvider
{
    // A skip of whole periods leaves the reminder's ticks where they were on this clock.
    private static readonly TimeSpan ReminderPeriod = TimeSpan.FromSeconds(5);

    private long _aheadTicks;

    public SkippingClock(DateTimeOffset start) => _aheadTicks = (start - System.GetUtcNow()).Ticks;

    public override DateTimeOffset GetUtcNow() => System.GetUtcNow().AddTicks(Interlocked.Read(ref _aheadTicks));

    /// <summary>Leaves less than one period until that time.</summary>
    public void SkipTowards(DateTimeOffset time) =>
        Interlocked.Add(ref _aheadTicks, Math.Max(0, (time - GetUtcNow()).Ticks / ReminderPeriod.Ticks) * ReminderPeriod.Ticks);

    public Task WaitUntilAsync(DateTimeOffset time) => Task.Delay(TimeSpan.FromTicks(Math.Max(0, (time - GetUtcNow()).Ticks)));
}
