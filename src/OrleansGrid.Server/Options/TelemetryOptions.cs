namespace OrleansGrid.Server.Options;

/// <summary>What the service tells of itself, and where. By default it sends nothing, and only the operator can scrape it.</summary>
internal sealed record TelemetryOptions
{
    public const int DefaultMostRoots = 100;

    /// <summary>A port that serves <c>/metrics</c> with no key, and nothing else.</summary>
    public BindingAddress? MetricsUrl { get; init; }

    /// <summary>How many root limits have series of their own on each silo.</summary>
    public int MostRoots { get; init; } = DefaultMostRoots;

    /// <summary>A collector that takes traces as OTLP over HTTP.</summary>
    public Uri? OtlpUrl { get; init; }

    public bool LogsAsJson { get; init; }

    /// <summary>Where to listen besides the API's URLs.</summary>
    public IEnumerable<string> Urls => MetricsUrl is null ? [] : [MetricsUrl.ToString()];
}
