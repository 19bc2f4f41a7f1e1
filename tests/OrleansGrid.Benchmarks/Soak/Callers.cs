using System.Net.Http.Headers;

namespace OrleansGrid.Benchmarks.Soak;

/// <summary>Clients of one market, which share their connections.</summary>
internal sealed record Callers(SocketsHttpHandler Connections, Uri Url, string Market)
{
    /// <summary>Its paths start at the market.</summary>
    public HttpClient With(string? key) =>
        new(Connections, disposeHandler: false)
        {
            BaseAddress = new Uri(Url, $"/v1/markets/{Market}/"),
            DefaultRequestHeaders = { Authorization = key is null ? null : new AuthenticationHeaderValue("Bearer", key) },
        };
}
