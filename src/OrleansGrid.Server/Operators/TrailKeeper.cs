using System.Text.Json;
using OrleansGrid.Formats.Text;
using OrleansGrid.Grains.Operators;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Operators;

/// <summary>Puts each change that an operator asks for in the trail, before it is made.</summary>
internal sealed class TrailKeeper(RequestDelegate next, Trail trail, GridOptions options)
{
    private const int LargestBodyBytes = 16 * 1024;
    private const int LongestPath = 500;

    private static readonly JsonDocumentOptions Lenient = new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };

    /// <summary>Only what is named here is kept, so that a new field cannot bring a bid, a secret or a name into the trail.</summary>
    private static readonly HashSet<string> KeptFields = new(
        [
            .. new[] { "mechanism", "timeZone", "currency", "roundMinutes", "settleMinutes", "role", "market", "events" },
            .. new[] { "amps", "parent", "limit", "phases", "phase", "minAmps", "maxAmps", "from", "to", "connectors", "penalty" },
            .. new[] { "marginAmps", "safeAmps", "staleSeconds", "fallbackAmps", "needsTag", "available", "hard", "kind", "area" },
            .. new[] { "device", "devices", "account", "amount", "round", "taxPercent", "addsTax", "issueOnDay", "hours" },
        ],
        StringComparer.OrdinalIgnoreCase
    );

    public Task InvokeAsync(HttpContext context) =>
        !HttpMethods.IsGet(context.Request.Method)
        && context.Features.Get<OperatorIdentity>() is { } identity
        && context.GetEndpoint()?.Metadata is { } route
        && route.GetMetadata<NoChange>() is null
        && route.GetMetadata<IEndpointNameMetadata>() is { } named
            ? KeepAsync(context, identity, named.EndpointName)
            : next(context);

    private static bool IsPlain(JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.Object => false,
            JsonValueKind.Array => value.EnumerateArray().All(IsPlain),
            JsonValueKind.String => value.GetString() is { Length: <= FieldChecks.LongestId } text && !text.Any(char.IsWhiteSpace),
            _ => true,
        };

    /// <summary>Reads a small body, and leaves it to be read again.</summary>
    private static async Task<Dictionary<string, JsonElement>?> ValuesAsync(HttpRequest request)
    {
        if (request.ContentLength is not (> 0 and <= LargestBodyBytes))
        {
            return null;
        }

        byte[] body = new byte[request.ContentLength.Value];
        await request.Body.ReadExactlyAsync(body, request.HttpContext.RequestAborted);
        request.Body = new MemoryStream(body);
        try
        {
            Dictionary<string, JsonElement> values = JsonElement
                .Parse(TextFile.Decode(body), Lenient)
                .EnumerateObject()
                .Where(field => KeptFields.Contains(field.Name) && IsPlain(field.Value))
                .ToDictionary(field => field.Name, field => field.Value);
            return values.Count == 0 ? null : values;
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException or ArgumentException or InvalidInputException)
        {
            // The route says what is wrong with it.
            return null;
        }
    }

    private async Task KeepAsync(HttpContext context, OperatorIdentity identity, string what)
    {
        HttpRequest request = context.Request;
        string? market = request.RouteValues["market"] is string id && FieldChecks.IsId(id) ? id : null;
        string path = request.Path.ToUriComponent();
        var entry = new TrailEntry(options.Clock.GetUtcNow(), identity.Name, what, request.Method, path[..Math.Min(path.Length, LongestPath)])
        {
            Values = await ValuesAsync(request),
        };
        string place = await trail.AddAsync(market, entry);

        // A failure has its status only once it has become a reply.
        context.Response.OnStarting(async () =>
        {
            if (context.Response.StatusCode >= StatusCodes.Status400BadRequest)
            {
                await trail.AddFailureAsync(market, place, context.Response.StatusCode).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        });
        await next(context);
    }
}
