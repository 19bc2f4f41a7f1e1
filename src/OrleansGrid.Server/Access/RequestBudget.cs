using System.Threading.RateLimiting;
using OrleansGrid.Server.Http;
using OrleansGrid.Server.Options;

namespace OrleansGrid.Server.Access;

/// <summary>How many requests each key may make of this silo: so many a second, and a few seconds' worth at once.</summary>
internal sealed class RequestBudget(ServerOptions options) : IDisposable
{
    private const int BurstSeconds = 5;

    private readonly PartitionedRateLimiter<string> _devices = Buckets(options.DeviceRequestsPerSecond);
    private readonly PartitionedRateLimiter<string> _operators = Buckets(options.OperatorRequestsPerSecond);

    public Problem? SpendAsDevice(string key) => Spend(_devices, key, options.DeviceRequestsPerSecond);

    public Problem? SpendAsOperator(string who) => Spend(_operators, who, options.OperatorRequestsPerSecond);

    public void Dispose()
    {
        _devices.Dispose();
        _operators.Dispose();
    }

    private static Problem? Spend(PartitionedRateLimiter<string> buckets, string who, int perSecond)
    {
        using RateLimitLease lease = buckets.AttemptAcquire(who);
        return lease.IsAcquired ? null : new Problem(StatusCodes.Status429TooManyRequests, $"this key is limited to {perSecond} requests a second");
    }

    private static PartitionedRateLimiter<string> Buckets(int perSecond) =>
        PartitionedRateLimiter.Create<string, string>(who => RateLimitPartition.GetTokenBucketLimiter(who, _ => new TokenBucketRateLimiterOptions
        {
            TokenLimit = perSecond * BurstSeconds,
            TokensPerPeriod = perSecond,
            ReplenishmentPeriod = TimeSpan.FromSeconds(1),
        }));
}
