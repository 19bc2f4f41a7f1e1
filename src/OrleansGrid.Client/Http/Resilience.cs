using Microsoft.Extensions.DependencyInjection;
using Polly;
using Polly.Timeout;

namespace OrleansGrid.Client.Http;

/// <summary>How a request differs from the usual, which is short and safe to repeat.</summary>
[Flags]
internal enum Manner
{
    Usual = 0,

    /// <summary>Its work grows with the market, so the usual timeouts would cut it off.</summary>
    Long = 1,

    /// <summary>The caller retries by itself, or an attempt that was given up could land after its retry and undo it.</summary>
    Once = 2,
    LongAndOnce = Long | Once,
}

/// <summary>The standard resilience handler, told which requests are long and which must not be repeated.</summary>
internal static class Resilience
{
    public static readonly HttpRequestOptionsKey<Manner> MannerKey = new("OrleansGrid.Manner");

    private static readonly TimeSpan LongCall = TimeSpan.FromMinutes(30);
    private static readonly TimeSpan ConnectionLifetime = TimeSpan.FromMinutes(5);

    public static IHttpClientBuilder AddClient(IServiceCollection services, string name)
    {
        // A client may live as long as its device, so connections are renewed for it to see a change in DNS.
        IHttpClientBuilder builder = services
            .AddHttpClient(name, http => http.Timeout = Timeout.InfiniteTimeSpan)
            .ConfigurePrimaryHttpMessageHandler(() =>
                new SocketsHttpHandler { AllowAutoRedirect = false, PooledConnectionLifetime = ConnectionLifetime }
            )
            .SetHandlerLifetime(Timeout.InfiniteTimeSpan);
        builder.AddStandardResilienceHandler(options =>
        {
            AllowLongCalls(options.AttemptTimeout);
            AllowLongCalls(options.TotalRequestTimeout);
            var isTransient = options.Retry.ShouldHandle;
            options.Retry.ShouldHandle = attempt =>
                MannerOf(attempt.Context).HasFlag(Manner.Once) ? ValueTask.FromResult(false) : isTransient(attempt);
        });
        return builder;
    }

    private static void AllowLongCalls(TimeoutStrategyOptions timeout) =>
        timeout.TimeoutGenerator = call => ValueTask.FromResult(MannerOf(call.Context).HasFlag(Manner.Long) ? LongCall : timeout.Timeout);

    private static Manner MannerOf(ResilienceContext context) =>
        context.GetRequestMessage() is { } request && request.Options.TryGetValue(MannerKey, out Manner manner) ? manner : Manner.Usual;
}
