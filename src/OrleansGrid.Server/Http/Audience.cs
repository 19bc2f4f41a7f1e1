namespace OrleansGrid.Server.Http;

/// <summary>Who may call a route besides the operator. A route that does not say is the operator's alone.</summary>
internal sealed class Audience
{
    private Audience() { }

    public static Audience Anyone { get; } = new();

    /// <summary>Any device. The route finds it among the request's features, as a <c>KeyHolder</c>.</summary>
    public static Audience AnyKey { get; } = new();

    /// <summary>The device that the path names.</summary>
    public static Audience ThatDevice { get; } = new();

    /// <summary>The meter of the limit that the path names. The route finds its <c>MeterKey</c> among the features, and must have it checked.</summary>
    public static Audience ThatMeter { get; } = new();

    public static Audience? Of(HttpContext context) => context.GetEndpoint()?.Metadata.GetMetadata<Audience>();
}
