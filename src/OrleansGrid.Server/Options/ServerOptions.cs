namespace OrleansGrid.Server.Options;

/// <summary>How the service meets the outside.</summary>
/// <param name="Urls">Where it listens.</param>
/// <param name="OperatorKey">The key that opens every route.</param>
internal sealed record ServerOptions(IReadOnlyList<string> Urls, string OperatorKey)
{
    public const int DefaultDeviceRequestsPerSecond = 100;
    public const int DefaultOperatorRequestsPerSecond = 100_000;
    public const int DefaultRequestsAtOnce = 2_000;
    public const int DefaultStreamsAtOnce = 20_000;

    public int DeviceRequestsPerSecond { get; init; } = DefaultDeviceRequestsPerSecond;

    public int OperatorRequestsPerSecond { get; init; } = DefaultOperatorRequestsPerSecond;

    /// <summary>Requests beyond this many in progress are shed.</summary>
    public int RequestsAtOnce { get; init; } = DefaultRequestsAtOnce;

    /// <summary>Streams of events beyond this many are refused.</summary>
    public int StreamsAtOnce { get; init; } = DefaultStreamsAtOnce;

    public OpenIdOptions? OpenId { get; init; }

    public TelemetryOptions Telemetry { get; init; } = new();

    /// <summary>Where people reach the console, if that is not where the service listens.</summary>
    public Uri? PublicUrl { get; init; }

    /// <summary>With no slash at its end. Unless one is set, it is where this request went.</summary>
    public string PublicUrlOf(HttpRequest request) => PublicUrl?.AbsoluteUri.TrimEnd('/') ?? $"{request.Scheme}://{request.Host.ToUriComponent()}";
}
