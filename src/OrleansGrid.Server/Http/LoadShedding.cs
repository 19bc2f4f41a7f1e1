using OrleansGrid.Server.Options;

namespace OrleansGrid.Server.Http;

/// <summary>Turns requests away at once when too many are in progress, rather than queue them until all time out.</summary>
internal sealed class LoadShedding(RequestDelegate next, ServerOptions options)
{
    private int _inProgress;

    /// <summary>Stops counting a request that from here on only waits, and has a bound of its own.</summary>
    public static void Release(HttpContext context)
    {
        if (context.Features.Get<LoadShedding>() is { } counter)
        {
            context.Features.Set<LoadShedding>(null);
            Interlocked.Decrement(ref counter._inProgress);
        }
    }

    public async Task InvokeAsync(HttpContext context)
    {
        context.Features.Set(this);
        try
        {
            // A busy silo is still alive, and must be able to say so.
            bool shed = Interlocked.Increment(ref _inProgress) > options.RequestsAtOnce && Audience.Of(context) != Audience.Anyone;
            await (
                shed
                    ? new Problem(
                        StatusCodes.Status503ServiceUnavailable,
                        $"the service has {options.RequestsAtOnce} requests in progress, and did not take this one"
                    ).WriteAsync(context)
                    : next(context)
            );
        }
        finally
        {
            Release(context);
        }
    }
}
