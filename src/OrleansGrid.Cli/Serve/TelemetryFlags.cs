using System.CommandLine;
using Microsoft.AspNetCore.Http;
using OrleansGrid.Cli.Inputs;
using OrleansGrid.Mechanisms;
using OrleansGrid.Server.Options;
using OrleansGrid.Server.Telemetry;

namespace OrleansGrid.Cli.Serve;

/// <summary>Where a service's metrics, traces and logs go.</summary>
internal sealed class TelemetryFlags(Flags flags)
{
    private const string MetricsFlag = "--metrics-url";

    private readonly Option<string?> _metrics = flags.Text(
        MetricsFlag,
        "URL",
        "Also serve /metrics here, with no key. Without it, /metrics is on the API's port, for the operator."
    );

    private readonly Option<int?> _roots = flags.Whole(
        "--metrics-roots",
        0,
        Exporters.MostRoots,
        $"How many root limits get metrics of their own. Default {TelemetryOptions.DefaultMostRoots}."
    );

    private readonly Option<Uri?> _otlp = flags.Parsed(
        "--otlp-url",
        "URL",
        "Send traces to this collector, as OTLP over HTTP. Without it, none are sent.",
        "an http or https URL with no query",
        WebUrl
    );

    private readonly Option<string?> _logFormat = flags.Choice(
        "--log-format",
        ["text", "json"],
        "How logs are written to standard error. Default text."
    );

    public TelemetryOptions Read(ParseResult parsed, IEnumerable<string> apiUrls) =>
        new()
        {
            MetricsUrl = parsed.GetValue(_metrics) is { } url ? OwnPort(url, apiUrls) : null,
            MostRoots = parsed.GetValue(_roots) ?? TelemetryOptions.DefaultMostRoots,
            OtlpUrl = parsed.GetValue(_otlp),
            LogsAsJson = parsed.GetValue(_logFormat) == "json",
        };

    private static Uri? WebUrl(string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out Uri? url) && url is { Scheme: "http" or "https", Query: "", Fragment: "" } ? url : null;

    /// <summary>The port alone tells a scrape from a call of the API.</summary>
    private static BindingAddress OwnPort(string url, IEnumerable<string> apiUrls)
    {
        var address = BindingAddress.Parse(HttpFlags.RequireUrl(MetricsFlag, url));
        return address.Port != 0 && apiUrls.All(api => BindingAddress.Parse(api).Port != address.Port)
            ? address
            : throw new InvalidInputException(MetricsFlag, $"{Problems.Quote(url)} needs a port that is neither 0 nor one of --urls");
    }
}
