namespace OrleansGrid.Benchmarks.Load;

/// <summary>Stands still while the chargers are set up, and then runs in real time.</summary>
internal sealed class HeldClock(DateTimeOffset start) : TimeProvider
{
    private long _releasedAt;

    /// <param name="timestamp">From <see cref="Stopwatch"/>, which is the same in every process, so their clocks agree.</param>
    public void Release(long timestamp) => Volatile.Write(ref _releasedAt, timestamp);

    public override DateTimeOffset GetUtcNow() => Volatile.Read(ref _releasedAt) is > 0 and long at ? start + Stopwatch.GetElapsedTime(at) : start;
}
