using OrleansGrid.Grains.Books;
using OrleansGrid.Server.Http;
using OrleansGrid.Server.Options;

namespace OrleansGrid.Server.Telemetry;

/// <summary>Serves <c>/metrics</c>: to the operator on the API's port, and to anyone on a port of its own.</summary>
internal static class MetricsRoute
{
    private const string Path = "/metrics";

    // Slow storage must not cost a scrape, which is when the other metrics matter most.
    private static readonly TimeSpan BooksPatience = TimeSpan.FromSeconds(2);

    /// <summary>Comes before routing, so that no other route is ever reached by the metrics port.</summary>
    public static void UseMetrics(this WebApplication app)
    {
        app.Services.GetRequiredService<MarketInstruments>().Publish();
        app.Services.GetRequiredService<StateInstruments>().Publish();
        BooksWatch books = app.Services.GetRequiredService<BooksWatch>();
        RequestDelegate export = ((IApplicationBuilder)app).New().UseOpenTelemetryPrometheusScrapingEndpoint(_ => true).Build();

        async Task ScrapeAsync(HttpContext context)
        {
            await books.FreshenAsync().WaitAsync(BooksPatience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await export(context);
        }

        app.MapGet(Path, ScrapeAsync).ExcludeFromDescription();
        if (app.Services.GetRequiredService<TelemetryOptions>().MetricsUrl is { Port: var port })
        {
            app.Use(next =>
                context =>
                    context.Connection.LocalPort != port ? next(context)
                    : HttpMethods.IsGet(context.Request.Method) && context.Request.Path == Path ? ScrapeAsync(context)
                    : new Problem(StatusCodes.Status404NotFound, $"this port serves only GET {Path}").WriteAsync(context)
            );
        }
    }
}
