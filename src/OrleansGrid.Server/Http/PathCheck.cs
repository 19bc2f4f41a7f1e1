using Microsoft.AspNetCore.Http.Features;

namespace OrleansGrid.Server.Http;

/// <summary>
/// Refuses a path that would reach another resource than it names. Kestrel has already resolved the dot segments of the request's path,
/// so this reads the target as it was sent.
/// </summary>
internal sealed class PathCheck(RequestDelegate next)
{
    public Task InvokeAsync(HttpContext context)
    {
        IHttpRequestFeature request = context.Features.GetRequiredFeature<IHttpRequestFeature>();
        bool overwrites = HttpMethods.IsPut(request.Method) || HttpMethods.IsDelete(request.Method);
        return FaultOf(request.RawTarget, overwrites) is { } fault ? RefuseAsync(context, fault) : next(context);
    }

    public static Task RefuseAsync(HttpContext context, string fault) =>
        new Problem(StatusCodes.Status400BadRequest, $"the path has {fault}, so it could name something else than was meant").WriteAsync(context);

    /// <summary>Null unless the text, as it was sent, has a segment of one or two dots.</summary>
    public static string? DotsIn(ReadOnlySpan<char> path) =>
        path.ContainsAny('.', '%') && Ids.HasDotSegment(Uri.UnescapeDataString(path)) ? "a segment . or .., which no id can be" : null;

    private static string? FaultOf(ReadOnlySpan<char> target, bool overwrites)
    {
        ReadOnlySpan<char> path = target.IndexOf('?') is >= 0 and int query ? target[..query] : target;

        // A client may send the whole URL, as it would to a proxy.
        if (!path.StartsWith('/') && path.IndexOf("://") is >= 0 and int scheme)
        {
            path = path[(scheme + "://".Length)..];
        }

        if (path.Contains("%2F", StringComparison.OrdinalIgnoreCase) || path.Contains("%5C", StringComparison.OrdinalIgnoreCase))
        {
            return "an encoded slash or backslash, which no id can have";
        }

        if (path.ContainsAny('\\', '#'))
        {
            return "a backslash or a #, which no id can have";
        }

        // Most clients resolve dots themselves, and send /devices/a/sessions/.. as /devices/a/. Where that can do no harm, it stays allowed.
        path = path[Math.Max(0, path.IndexOf('/'))..];
        bool hasEmptySegment = path.Contains("//", StringComparison.Ordinal) || (overwrites && path is [_, .., '/']);
        return hasEmptySegment ? "an empty segment or a final slash, as when an id is missing or is . or .." : DotsIn(path);
    }
}
