namespace OrleansGrid.Charging.Clocks;

/// <summary>
/// Says when a charger's message really happened. One that is sent at once happened when it arrives, whatever its stamp says, and so shows
/// how wrong the stamps are. One that was queued happened at its stamp less that error.
/// </summary>
internal sealed record ChargerClock
{
    /// <summary>A stamp that is older than this is from a clock that was never set.</summary>
    public static readonly TimeSpan LongestDelay = TimeSpan.FromDays(30);

    private static readonly TimeSpan ShortestDelay = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan LongestPauseInQueue = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan Jitter = TimeSpan.FromSeconds(2);

    /// <summary>How far ahead its stamps are.</summary>
    public TimeSpan Error { get; init; }

    /// <summary>Of the last message, like the two below.</summary>
    public DateTimeOffset? Stamp { get; init; }

    public DateTimeOffset ArrivedAt { get; init; }

    public DateTimeOffset HappenedAt { get; init; }

    public bool IsLate => HappenedAt < ArrivedAt;

    /// <summary>Whether one stamp is earlier than another, on a clock that has not been reset between them.</summary>
    public static bool IsBefore(DateTimeOffset? a, DateTimeOffset? b) => a < b && b - a < LongestDelay;

    /// <param name="stamp">The message's.</param>
    /// <param name="now">The time.</param>
    /// <param name="mayHeadQueue">Whether a queue can begin with this message, as it can just after a connection.</param>
    public ChargerClock Read(DateTimeOffset stamp, DateTimeOffset now, bool mayHeadQueue)
    {
        if (stamp == Stamp && now - ArrivedAt <= Jitter)
        {
            return this;
        }

        TimeSpan delay = now - stamp + Error;
        bool mayBeQueued = (mayHeadQueue || (IsLate && now - ArrivedAt <= LongestPauseInQueue)) && !KeepsPace(stamp, now);
        bool isQueued = mayBeQueued && delay > ShortestDelay && delay < LongestDelay && now - delay + ShortestDelay >= HappenedAt;
        return new ChargerClock
        {
            Error = isQueued ? Error : stamp - now,
            Stamp = stamp,
            ArrivedAt = now,
            HappenedAt = isQueued ? now - delay : now,
        };
    }

    /// <summary>Whether a connection is so new that a queue may still begin.</summary>
    public static bool IsJustConnected(DateTimeOffset? connectedAt, DateTimeOffset now) => now - connectedAt <= LongestPauseInQueue;

    /// <summary>A queue empties faster than it filled. Stamps that come as far apart as they say, or stand still, are from a wrong clock.</summary>
    private bool KeepsPace(DateTimeOffset stamp, DateTimeOffset now) =>
        stamp - Stamp is { } apart && (apart == TimeSpan.Zero || (apart > 2 * Jitter && (apart - (now - ArrivedAt)).Duration() <= Jitter));
}
