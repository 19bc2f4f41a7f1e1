using Microsoft.AspNetCore.Http.Features;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Ocpp;

/// <summary>
/// What a charger's URL has after <c>/ocpp</c>. Chargers append their identity to whatever they are given, even after a query,
/// and double slashes, so what follows the market is taken as parts in any order: identities, and perhaps a password.
/// </summary>
internal sealed record OcppAddress(string Market, string[] Parts)
{
    private const int MostParts = 4;

    /// <summary>The part that has the form of a key, if any has.</summary>
    public string? Password => Array.Find(Parts, IsLikeKey)?.ToLowerInvariant();

    /// <summary>What its path has that is refused. An identity may have an encoded slash, but a market may not.</summary>
    public string? Fault { get; private init; }

    private static bool IsLikeKey(string part) => part.Length == ChargerSignIn.KeyLength && part.All(char.IsAsciiHexDigit);

    /// <summary>Null for a URL that is not under <c>/ocpp</c>.</summary>
    private static OcppAddress? Parse(string rawTarget)
    {
        if (!rawTarget.AsSpan().TrimStart('/').StartsWith("ocpp/", StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }

        string[] pathAndQuery = rawTarget.Split('?', 2);
        IEnumerable<string> values = pathAndQuery
            .Skip(1)
            .SelectMany(query => query.Split('&'))
            .Select(pair => pair[(pair.IndexOf('=', StringComparison.Ordinal) + 1)..]);
        string[] parts =
        [
            .. values
                .Prepend(pathAndQuery[0])
                .SelectMany(path => path.Split('/', StringSplitOptions.RemoveEmptyEntries))
                .Select(Uri.UnescapeDataString),
        ];
        if (parts is not [_, var market, .. var rest])
        {
            return null;
        }

        return new OcppAddress(market, [.. rest.Distinct().TakeLast(MostParts)])
        {
            Fault = market.AsSpan().ContainsAny('/', '\\') ? "a slash or backslash in the market's id" : PathCheck.DotsIn(pathAndQuery[0]),
        };
    }

    /// <summary>Takes those parts out of a request before it has a context, which is before anything logs or traces its URL.</summary>
    internal sealed class ContextFactory(IServiceProvider services) : IHttpContextFactory
    {
        private readonly DefaultHttpContextFactory _usual = new(services);

        public HttpContext Create(IFeatureCollection featureCollection)
        {
            IHttpRequestFeature request = featureCollection.GetRequiredFeature<IHttpRequestFeature>();
            if (Parse(request.RawTarget) is { } address)
            {
                // Where the market was left out, the password is in its place.
                bool isSafe = FieldChecks.IsId(address.Market) && !IsLikeKey(address.Market);
                request.Path = request.RawTarget = $"/ocpp/{(isSafe ? address.Market : "-")}";
                request.QueryString = "";
                featureCollection.Set(address);
            }

            return _usual.Create(featureCollection);
        }

        public void Dispose(HttpContext httpContext) => _usual.Dispose(httpContext);
    }
}
