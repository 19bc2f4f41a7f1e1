using Polly;
using Polly.Retry;

namespace OrleansGrid.Grains.Core;

/// <summary>Every way in which the service repeats a call. Pauses double and are spread out, so that callers do not come back together.</summary>
internal static class Retries
{
    /// <summary>
    /// Waits for work that grows with the market by asking again, rather than with one long timeout. Orleans cannot tell that a call is
    /// lost if it was forwarded to a silo that then died. If the work is still running, the repeat queues behind it and finds it done.
    /// </summary>
    public static ResiliencePipeline WhileTimingOut { get; } =
        When(tried => tried.Outcome.Exception is TimeoutException, mostRetries: 60, TimeSpan.FromMilliseconds(10), TimeSpan.FromSeconds(1));

    /// <summary>The repeat queues until the old activation has gone.</summary>
    public static ResiliencePipeline WhileLeaving { get; } =
        When(tried => tried.Outcome.Exception is LeavingException, mostRetries: 20, TimeSpan.FromMilliseconds(1), TimeSpan.FromMilliseconds(50));

    /// <summary>The first repeat goes at once, since one is usual after a grain has started or stopped.</summary>
    public static ResiliencePipeline When(
        Func<RetryPredicateArguments<object>, bool> isWorthRepeating,
        int mostRetries,
        TimeSpan firstPause,
        TimeSpan longestPause
    ) =>
        new ResiliencePipelineBuilder()
            .AddRetry(
                new RetryStrategyOptions
                {
                    ShouldHandle = tried => ValueTask.FromResult(isWorthRepeating(tried)),
                    MaxRetryAttempts = mostRetries,
                    BackoffType = DelayBackoffType.Exponential,
                    UseJitter = true,
                    Delay = firstPause,
                    MaxDelay = longestPause,
                    DelayGenerator = failed => ValueTask.FromResult<TimeSpan?>(failed.AttemptNumber == 0 ? TimeSpan.Zero : null),
                }
            )
            .Build();

    /// <summary>Runs a call that is safe to repeat. Inside a grain, every try runs on that grain's scheduler.</summary>
    public static async Task<T> RunAsync<T>(this ResiliencePipeline retries, Func<Task<T>> call)
    {
        ResilienceContext context = ResilienceContextPool.Shared.Get(continueOnCapturedContext: true);
        try
        {
            return await retries.ExecuteAsync(static (_, repeated) => new ValueTask<T>(repeated()), context, call);
        }
        finally
        {
            ResilienceContextPool.Shared.Return(context);
        }
    }

    /// <inheritdoc cref="RunAsync{T}"/>
    public static Task RunAsync(this ResiliencePipeline retries, Func<Task> call) =>
        retries.RunAsync(async () =>
        {
            await call();
            return true;
        });
}
