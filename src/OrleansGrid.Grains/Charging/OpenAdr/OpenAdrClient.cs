using System.Net;
using System.Net.Http.Headers;
using System.Text.Json;

namespace OrleansGrid.Grains.Charging.OpenAdr;

/// <summary>A poll that failed. Its message has nothing that the server said, since that could repeat a secret.</summary>
internal sealed class UtilityException(string message) : Exception(message);

/// <summary>Reads a utility's events, with the routes that OpenADR 3.0 and 3.1 share.</summary>
internal sealed class OpenAdrClient(UtilitySettings settings, TimeProvider clock)
{
    public const int EventsInPage = 50;
    public const int MostEvents = 5_000;

    private const int LargestReplyBytes = 16 * 1024 * 1024;

    private static readonly TimeSpan TokenMargin = TimeSpan.FromSeconds(30);

    // A redirect could take the secret somewhere else.
    private static readonly HttpClient Http = new(
        new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            UseCookies = false,
            PooledConnectionLifetime = TimeSpan.FromMinutes(5),
        }
    )
    {
        Timeout = TimeSpan.FromSeconds(20),
        MaxResponseContentBufferSize = LargestReplyBytes,
    };

    private (string Value, DateTimeOffset Until)? _token;

    /// <summary>Every event, or an exception: half a list would look like cancellations.</summary>
    public async Task<List<JsonElement>> EventsAsync(CancellationToken cancellation)
    {
        string program = settings.ProgramId is { } id ? $"&programID={Uri.EscapeDataString(id)}" : "";
        var events = new List<JsonElement>();
        while (events.Count <= MostEvents)
        {
            JsonElement page = await GetAsync(Below($"events?skip={events.Count}&limit={EventsInPage}{program}"), cancellation);
            if (page.ValueKind != JsonValueKind.Array)
            {
                throw new UtilityException("its list of events is not a list");
            }

            events.AddRange(page.EnumerateArray());
            if (page.GetArrayLength() < EventsInPage)
            {
                return events;
            }
        }

        throw new UtilityException($"it has more than {MostEvents} events; set programId, or have it delete past ones");
    }

    private static async Task<(HttpStatusCode Status, JsonElement Body)> SendAsync(HttpRequestMessage request, CancellationToken cancellation)
    {
        try
        {
            using HttpResponseMessage reply = await Http.SendAsync(request, cancellation);
            if (!reply.IsSuccessStatusCode)
            {
                return (reply.StatusCode, default);
            }

            return (reply.StatusCode, JsonSerializer.Deserialize<JsonElement>(await reply.Content.ReadAsStreamAsync(cancellation)));
        }
        catch (Exception e) when (e is HttpRequestException or OperationCanceledException or JsonException)
        {
            string why = e switch
            {
                HttpRequestException failed => $"failed: {failed.HttpRequestError}",
                JsonException => "gave broken JSON",
                _ => "timed out",
            };
            throw new UtilityException($"{request.Method} {request.RequestUri!.AbsolutePath} {why}");
        }
        finally
        {
            request.Dispose();
        }
    }

    private async Task<JsonElement> GetAsync(Uri url, CancellationToken cancellation)
    {
        (HttpStatusCode status, JsonElement body) = await GetSignedInAsync(url, cancellation);

        // Servers answer a token that has expired with either.
        if (status is HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden)
        {
            _token = null;
            (status, body) = await GetSignedInAsync(url, cancellation);
        }

        return status == HttpStatusCode.OK ? body : throw new UtilityException($"GET {url.AbsolutePath} was answered with {(int)status}");
    }

    private async Task<(HttpStatusCode Status, JsonElement Body)> GetSignedInAsync(Uri url, CancellationToken cancellation)
    {
        string token = _token?.Until > clock.GetUtcNow() ? _token.Value.Value : await SignInAsync(cancellation);
        var request = new HttpRequestMessage(HttpMethod.Get, url) { Headers = { Authorization = new AuthenticationHeaderValue("Bearer", token) } };
        return await SendAsync(request, cancellation);
    }

    private async Task<string> SignInAsync(CancellationToken cancellation)
    {
        var form = new Dictionary<string, string>
        {
            ["grant_type"] = "client_credentials",
            ["client_id"] = settings.ClientId,
            ["client_secret"] = settings.ClientSecret,
        };
        if (settings.Scope is { } scope)
        {
            form["scope"] = scope;
        }

        Uri url = settings.TokenUrl ?? await TokenUrlAsync(cancellation);
        (HttpStatusCode status, JsonElement body) = await SendAsync(
            new HttpRequestMessage(HttpMethod.Post, url) { Content = new FormUrlEncodedContent(form) },
            cancellation
        );
        if (body.Text("access_token") is not { Length: > 0 } token || token.AsSpan().ContainsAnyExceptInRange('!', '~'))
        {
            throw new UtilityException($"POST {url.AbsolutePath} was answered with {(int)status} and no token; check clientId and clientSecret");
        }

        _token = (token, clock.GetUtcNow().AddSeconds((double)Math.Clamp(body.Number("expires_in") ?? 3_600, 0, 86_400)) - TokenMargin);
        return token;
    }

    /// <summary>A 3.1 server says where tokens come from. A 3.0 server gives them itself.</summary>
    private async Task<Uri> TokenUrlAsync(CancellationToken cancellation)
    {
        (_, JsonElement server) = await SendAsync(new HttpRequestMessage(HttpMethod.Get, Below("auth/server")), cancellation);
        if (server.Text("tokenURL") is not { } named)
        {
            return Below("auth/token");
        }

        if (!Uri.TryCreate(settings.Url, named, out Uri? url) || !UtilitySettings.IsSafe(url))
        {
            throw new UtilityException("the address that it gives for tokens is not https; set tokenUrl");
        }

        return url;
    }

    private Uri Below(string path) => new($"{settings.Url.AbsoluteUri.TrimEnd('/')}/{path}");
}
