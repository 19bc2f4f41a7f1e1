namespace OrleansGrid.Grains.Markets;

/// <summary>The door through which the writes of a share of a market's devices pass. It stamps each with the market's epoch.</summary>
[Alias("orleansgrid.shard-grain")]
internal interface IShardGrain : IGrainWithStringKey
{
    [Alias("SetBid")]
    Task SetBidAsync(string device, decimal? bid);

    /// <summary>The market's epoch, once no change of topology is half done.</summary>
    [Alias("Epoch")]
    Task<long> EpochAsync();

    /// <summary>Forgets the epoch, and returns when the writes that carry it have ended.</summary>
    [Alias("Hold")]
    Task HoldAsync();

    [Alias("Advance")]
    Task AdvanceAsync(long epoch);
}

internal abstract class ShardGrain : Grain, IShardGrain
{
    private Stamp? _stamp;
    private long _advancedTo;

    protected string Market => field ??= Keys.Of(this).Market;

    public static string KeyOf(string market, int bucket) => Keys.Join(market, $"{bucket:x}");

    /// <summary>Waits for the writes under way. Later ones ask for the epoch, and so wait for the market's present turn to end.</summary>
    public static Task HoldAllAsync(IMarketDevices devices, string market) =>
        Keys.AllBuckets.EachAsync(bucket => devices.Shard(market, bucket).HoldAsync());

    public abstract Task SetBidAsync(string device, decimal? bid);

    public async Task<long> EpochAsync()
    {
        long seen = 0;
        await WriteAsync(epoch =>
        {
            seen = epoch;
            return Task.CompletedTask;
        });
        return seen;
    }

    public Task HoldAsync()
    {
        (Stamp? held, _stamp) = (_stamp, null);
        if (held is not { Writes: > 0 })
        {
            return Task.CompletedTask;
        }

        held.Drained = new TaskCompletionSource();
        return held.Drained.Task;
    }

    public Task AdvanceAsync(long epoch)
    {
        _advancedTo = Math.Max(_advancedTo, epoch);
        return Task.CompletedTask;
    }

    protected async Task WriteAsync(Func<long, Task> write)
    {
        Stamp stamp;
        do
        {
            // Orleans ends a call that it could not place in time as cancelled, not as faulted.
            if (_stamp is null or { Epoch: { IsCompleted: true, IsCompletedSuccessfully: false } })
            {
                _stamp = new Stamp(GrainFactory.Grain<IMarketGrain>(Market).OpenAsync());
            }

            stamp = _stamp;
            await stamp.Epoch;
        } while (stamp != _stamp);

        stamp.Writes++;
        try
        {
            await write(Math.Max(await stamp.Epoch, _advancedTo));
        }
        finally
        {
            if (--stamp.Writes == 0)
            {
                stamp.Drained?.TrySetResult();
            }
        }
    }

    private sealed class Stamp(Task<long> epoch)
    {
        public Task<long> Epoch { get; } = epoch;

        public int Writes { get; set; }

        public TaskCompletionSource? Drained { get; set; }
    }
}
