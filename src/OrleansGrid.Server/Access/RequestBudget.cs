using System.Threading.RateLimiting;
using BitFaster.Caching.Lru;
using OrleansGrid.Server.Http;
using OrleansGrid.Server.Options;

namespace OrleansGrid.Server.Access;

/// <summary>How many requests each key may make of this silo: so many a second, and a few seconds' worth at once.</summary>
/// <remarks>A bucket is refilled when it is used. A <c>PartitionedRateLimiter</c> would visit every device's ten times a second.</remarks>
internal sealed class RequestBudget(ServerOptions options)
{
    private const int BurstSeconds = 5;
    private const int MostRemembered = 1_000_000;

    private readonly ConcurrentLru<string, TokenBucketRateLimiter> _devices = new(MostRemembered);
    private readonly ConcurrentLru<string, TokenBucketRateLimiter> _operators = new(MostRemembered);

    public Problem? SpendAsDevice(string key) => Spend(_devices, key, options.DeviceRequestsPerSecond);

    public Problem? SpendAsOperator(string who) => Spend(_operators, who, options.OperatorRequestsPerSecond);

    private static Problem? Spend(ConcurrentLru<string, TokenBucketRateLimiter> buckets, string who, int perSecond)
    {
        TokenBucketRateLimiter bucket = buckets.GetOrAdd(who, static (_, rate) => NewBucket(rate), perSecond);
        bucket.TryReplenish();
        using RateLimitLease lease = bucket.AttemptAcquire();
        return lease.IsAcquired ? null : new Problem(StatusCodes.Status429TooManyRequests, $"this key is limited to {perSecond} requests a second");
    }

    private static TokenBucketRateLimiter NewBucket(int perSecond) =>
        new(
            new TokenBucketRateLimiterOptions
            {
                TokenLimit = perSecond * BurstSeconds,
                TokensPerPeriod = perSecond,
                ReplenishmentPeriod = TimeSpan.FromSeconds(1),
                AutoReplenishment = false,
            }
        );
}
