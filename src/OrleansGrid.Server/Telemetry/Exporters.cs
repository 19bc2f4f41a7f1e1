using System.Diagnostics.Metrics;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;
using OrleansGrid.Server.Options;

namespace OrleansGrid.Server.Telemetry;

/// <summary>Sets up metrics for Prometheus and, when asked, traces and JSON logs.</summary>
internal static class Exporters
{
    public const int MostRoots = 10_000;

    private const int SeriesPerRoot = 3;
    private const int LeastSeriesPerMetric = 2_000;

    public static void AddTelemetry(this WebApplicationBuilder builder, TelemetryOptions options)
    {
        builder.Services.AddSingleton(options).AddSingleton<MarketInstruments>().AddSingleton<StateInstruments>();
        OpenTelemetryBuilder telemetry = builder
            .Services.AddOpenTelemetry()
            .ConfigureResource(resource => resource.AddService("orleansgrid", autoGenerateServiceInstanceId: false).AddEnvironmentVariableDetector())
            .WithMetrics(metrics =>
                metrics
                    .AddMeter(GridMeter.Name, "Microsoft.Orleans", "Microsoft.AspNetCore.Hosting", "System.Runtime")
                    .AddPrometheusExporter(exporter => exporter.ScrapeResponseCacheDurationMilliseconds = 0)
            );
        builder.Services.ConfigureOpenTelemetryMeterProvider(
            (services, metrics) => metrics.AddView(instrument => ViewOf(instrument, services.GetRequiredService<IMeterFactory>(), options))
        );

        if (options.OtlpUrl is { } collector)
        {
            builder.UseOrleans(silo => silo.AddActivityPropagation());
            telemetry.WithTracing(tracing => AddTraces(tracing, collector));
        }

        if (options.LogsAsJson)
        {
            builder
                .Logging.Configure(logging => logging.ActivityTrackingOptions = ActivityTrackingOptions.TraceId | ActivityTrackingOptions.SpanId)
                .AddJsonConsole(format => (format.IncludeScopes, format.UseUtcTimestamp, format.TimestampFormat) = (true, true, "O"));
        }
    }

    /// <summary>Meters are heard by name across a process, so those of another host in it are dropped.</summary>
    private static MetricStreamConfiguration? ViewOf(Instrument instrument, IMeterFactory own, TelemetryOptions options) =>
        (instrument.Meter.Scope is IMeterFactory maker && maker != own) || CountsEachMessage(instrument) ? MetricStreamConfiguration.Drop
        : instrument is ObservableGauge<double> { Meter.Name: GridMeter.Name }
            ? new MetricStreamConfiguration { CardinalityLimit = Math.Max(LeastSeriesPerMetric, SeriesPerRoot * options.MostRoots) }
        : null;

    /// <summary>Orleans counts a message at each step of its way. That slows every call, and says no more than its count of requests.</summary>
    private static bool CountsEachMessage(Instrument instrument) =>
        !instrument.IsObservable
        && (
            instrument.Name.StartsWith("orleans-messaging-processing-", StringComparison.Ordinal)
            || instrument.Name.StartsWith("orleans-directory-lookups-", StringComparison.Ordinal)
            || instrument.Name == "orleans-messaging-sent-local"
        );

    private static void AddTraces(TracerProviderBuilder tracing, Uri collector) =>
        tracing
            .AddAspNetCoreInstrumentation(requests => requests.Filter = context => context.Request.Path.StartsWithSegments("/v1"))
            .AddSource(OnlyRequestTraces.GrainCalls, "Microsoft.Orleans.Application")
            .AddProcessor(new OnlyRequestTraces())
            .AddOtlpExporter(exporter =>
            {
                exporter.Protocol = OtlpExportProtocol.HttpProtobuf;
                exporter.Endpoint = new Uri($"{collector.AbsoluteUri.TrimEnd('/')}/v1/traces");
            });
}
