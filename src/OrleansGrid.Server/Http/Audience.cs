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

    public static Audience? Of(HttpContext context) => context.GetEndpoint()?.Metadata.GetMetadata<Audience>();
}
