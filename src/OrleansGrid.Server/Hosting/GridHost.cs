using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Hosting;
using OrleansGrid.Server.Access;
using OrleansGrid.Server.Events;
using OrleansGrid.Server.Health;
using OrleansGrid.Server.Http;
using OrleansGrid.Server.Ocpp;
using OrleansGrid.Server.Operators;
using OrleansGrid.Server.Options;
using OrleansGrid.Server.Peers;
using OrleansGrid.Server.Telemetry;
using OrleansGrid.Storage;

namespace OrleansGrid.Server.Hosting;

/// <summary>Builds a silo, with or without HTTP in front of it. The caller owns the storage.</summary>
internal static class GridHost
{
    public static IHost Silo(IGridStorage storage, GridOptions options, Action<ISiloBuilder>? more = null)
    {
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(
            new HostApplicationBuilderSettings { ContentRootPath = AppContext.BaseDirectory }
        );
        AddSilo(builder, storage, options, LogLevel.Error, more);
        return builder.Build();
    }

    public static WebApplication Server(IGridStorage storage, GridOptions options, ServerOptions server, Action<ISiloBuilder>? more = null)
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder
            .WebHost.UseUrls([.. server.Urls, .. server.Telemetry.Urls])
            .UseKestrel(
                (context, kestrel) =>
                {
                    kestrel.AddServerHeader = false;
                    kestrel.Limits.MaxRequestBodySize = RequestBody.LargestBytes;
                    kestrel.Configure(context.Configuration.GetSection("Kestrel"), reloadOnChange: false);
                }
            );
        builder
            .Services.AddSingleton(server)
            .AddSingleton(services => ActivatorUtilities.CreateInstance<StorageWatch>(services, storage))
            .AddHostedService(services => services.GetRequiredService<StorageWatch>())
            .AddSingleton<RequestBudget>()
            .AddSingleton<Reach>()
            .AddProviderSignIn(server)
            .AddSingleton<WaitingRoom>()
            .AddDeviceEvents()
            .AddRouting()
            .AddOcpp()
            .AddOpenApi(ApiDocument.Configure)
            .ConfigureHttpJsonOptions(json => JsonOutput.Configure(json.SerializerOptions));
        AddSilo(builder, storage, options, LogLevel.Warning, more);
        builder.AddTelemetry(server.Telemetry);

        WebApplication app = builder.Build();
        app.UseMiddleware<PathCheck>();
        app.UseMetrics();
        app.UseMiddleware<ProblemReplies>();
        app.UseProviderSignIn();
        app.UseRouting();
        app.UseMiddleware<LoadShedding>();
        app.UseMiddleware<AccessCheck>();
        app.UseMiddleware<TrailKeeper>();
        ApiRoutes.Map(app);
        return app;
    }

    private static void AddSilo(
        IHostApplicationBuilder builder,
        IGridStorage storage,
        GridOptions options,
        LogLevel level,
        Action<ISiloBuilder>? more
    )
    {
        builder.Configuration.AddEnvironmentVariables();
        builder
            .Logging.SetMinimumLevel(level)
            .AddConfiguration(builder.Configuration.GetSection("Logging"))
            .AddFilter("Microsoft.Extensions.Hosting.Internal.Host", LogLevel.Critical)
            // It warns of any reminder under a minute, and a site needs one every few seconds.
            .AddFilter("Orleans.Hosting.ReminderOptionsValidator", LogLevel.Error)
            .AddSimpleConsole(format =>
                (format.SingleLine, format.UseUtcTimestamp, format.TimestampFormat) = (true, true, "yyyy-MM-dd'T'HH:mm:ss'Z' ")
            )
            .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace);
        builder.Services.AddSingleton<IHostLifetime, CallerLifetime>();
        builder.UseOrleans(silo =>
        {
            silo.UseGrid(storage, options);
            more?.Invoke(silo);
        });
    }

    /// <summary>Signals are the command line's to handle, so the host does not listen for them too.</summary>
    private sealed class CallerLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
