using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Server.Events;

/// <summary>The latest value that was read, and a task that completes when there is another.</summary>
internal sealed record Latest<T>(T Value)
{
    public TaskCompletionSource Passed { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
}

/// <summary>One market's latest value. Each stream that joined it disposes of it once.</summary>
internal sealed class MarketFollower<T>(T first) : IDisposable
{
    private volatile Latest<T> _latest = new(first);
    private int _streams;

    public Latest<T> Latest => _latest;

    public bool HasStreams => Volatile.Read(ref _streams) > 0;

    public void Join() => Interlocked.Increment(ref _streams);

    public void Publish(T value)
    {
        if (!EqualityComparer<T>.Default.Equals(value, _latest.Value))
        {
            (Latest<T> passed, _latest) = (_latest, new Latest<T>(value));
            passed.Passed.SetResult();
        }
    }

    public void Dispose() => Interlocked.Decrement(ref _streams);
}

/// <summary>Reads one thing of each market that has a stream on this silo, once for all its streams. A market with none is not read.</summary>
internal abstract class MarketFollowers<T>(TimeProvider time)
{
    protected static readonly TimeSpan Period = TimeSpan.FromMilliseconds(250);

    private readonly Dictionary<string, MarketFollower<T>> _followers = [];

    public abstract Task<T> ReadAsync(MarketInfo market);

    /// <summary>Joins the market's follower, or starts one from <paramref name="present"/>.</summary>
    public MarketFollower<T> Join(MarketInfo market, T present)
    {
        lock (_followers)
        {
            if (!_followers.TryGetValue(market.Id, out MarketFollower<T>? follower))
            {
                _followers[market.Id] = follower = new MarketFollower<T>(present);
                using (ExecutionContext.SuppressFlow())
                {
                    Task.Run(() => FollowAsync(market, follower)).Ignore();
                }
            }

            follower.Join();
            return follower;
        }
    }

    protected virtual TimeSpan PauseOf(MarketInfo market) => Period;

    private async Task FollowAsync(MarketInfo market, MarketFollower<T> follower)
    {
        while (IsWanted(market, follower))
        {
            // A failure is tried again after the pause, and shows in the streams' own reads.
            await AdvanceAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await Task.Delay(PauseOf(market), time);
        }

        async Task AdvanceAsync() => follower.Publish(await ReadAsync(market));
    }

    private bool IsWanted(MarketInfo market, MarketFollower<T> follower)
    {
        lock (_followers)
        {
            return follower.HasStreams || !_followers.Remove(market.Id);
        }
    }
}
