using System.Net;
using System.Net.Http.Headers;
using System.Net.Http.Json;
using System.Text.Json;
using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Charging.OpenAdr;

/// <summary>Signs in to a utility's server, and reads and writes its objects. Any failure is an <see cref="OutgoingException"/>.</summary>
internal sealed class OpenAdrClient(UtilitySettings settings, SecretBox secrets, TimeProvider clock)
{
    public const int ObjectsInPage = 50;
    public const int MostObjects = 5_000;

    private static readonly TimeSpan TokenMargin = TimeSpan.FromSeconds(30);

    private (string Value, DateTimeOffset Until)? _token;
    private JsonElement? _authServer;

    /// <summary>Whether the server is of version 3.1 or later, which alone says where tokens come from.</summary>
    public async Task<bool> Is31Async(CancellationToken cancellation) => (await AuthServerAsync(cancellation)).Text("tokenURL") is not null;

    /// <summary>A whole list, since half of one would look like cancellations.</summary>
    /// <param name="name">Its path.</param>
    /// <param name="query">Further parameters, each after an ampersand.</param>
    /// <param name="isOptional">Whether it is null if the server has none such, or keeps it from this client.</param>
    /// <param name="cancellation">Ends the poll.</param>
    public async Task<List<JsonElement>?> ListAsync(string name, string query, bool isOptional, CancellationToken cancellation)
    {
        var objects = new List<JsonElement>();
        while (objects.Count <= MostObjects)
        {
            OutgoingReply reply = await SendAsync(HttpMethod.Get, $"{name}?skip={objects.Count}&limit={ObjectsInPage}{query}", null, cancellation);
            if (isOptional && objects.Count == 0 && IsAbsent(reply))
            {
                return null;
            }

            JsonElement page = reply.Json() is { ValueKind: JsonValueKind.Array } list
                ? list
                : throw new OutgoingException($"its list of {name} is not a list");
            objects.AddRange(page.EnumerateArray());
            if (page.GetArrayLength() < ObjectsInPage)
            {
                return objects;
            }
        }

        throw new OutgoingException($"it has more than {MostObjects} {name}; set programId, or have it delete past ones");
    }

    /// <summary>Whether an answer says that there is no such thing for this client, and not that the server has failed.</summary>
    public static bool IsAbsent(OutgoingReply reply) =>
        reply.Status
            is HttpStatusCode.Unauthorized
                or HttpStatusCode.Forbidden
                or HttpStatusCode.NotFound
                or HttpStatusCode.MethodNotAllowed
                or HttpStatusCode.NotImplemented;

    public async Task<OutgoingReply> SendAsync(HttpMethod method, string path, object? body, CancellationToken cancellation)
    {
        bool hadToken = _token?.Until > clock.GetUtcNow();
        OutgoingReply reply = await SendSignedInAsync(method, path, body, cancellation);

        // Servers answer a token that has expired with either.
        if (hadToken && reply.Status is HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden)
        {
            _token = null;
            return await SendSignedInAsync(method, path, body, cancellation);
        }

        return reply;
    }

    private async Task<OutgoingReply> SendSignedInAsync(HttpMethod method, string path, object? body, CancellationToken cancellation)
    {
        string token = _token?.Until > clock.GetUtcNow() ? _token.Value.Value : await SignInAsync(cancellation);
        var request = new HttpRequestMessage(method, Below(path))
        {
            Headers = { Authorization = new AuthenticationHeaderValue("Bearer", token) },
            Content = body is null ? null : JsonContent.Create(body),
        };

        // Not every server takes a body in chunks.
        await (request.Content?.LoadIntoBufferAsync(cancellation) ?? Task.CompletedTask);
        return await OutgoingHttp.Internet.SendAsync(request, cancellation);
    }

    private async Task<string> SignInAsync(CancellationToken cancellation)
    {
        var form = new Dictionary<string, string>
        {
            ["grant_type"] = "client_credentials",
            ["client_id"] = settings.ClientId,
            ["client_secret"] = secrets.Open(settings.SealedSecret!),
        };
        if (settings.Scope is { } scope)
        {
            form["scope"] = scope;
        }

        Uri url = settings.TokenUrl ?? await TokenUrlAsync(cancellation);
        OutgoingReply reply = await OutgoingHttp.Internet.SendAsync(
            new HttpRequestMessage(HttpMethod.Post, url) { Content = new FormUrlEncodedContent(form) },
            cancellation
        );
        JsonElement body = reply.IsOk ? reply.Json() : default;
        if (body.Text("access_token") is not { Length: > 0 } token || token.AsSpan().ContainsAnyExceptInRange('!', '~'))
        {
            throw new OutgoingException($"{reply.Refusal().Message} and no token; check clientId and clientSecret");
        }

        _token = (token, clock.GetUtcNow().AddSeconds((double)Math.Clamp(body.Number("expires_in") ?? 3_600, 0, 86_400)) - TokenMargin);
        return token;
    }

    /// <summary>The secret goes to another server than the operator named only if they name that too.</summary>
    private async Task<Uri> TokenUrlAsync(CancellationToken cancellation)
    {
        if ((await AuthServerAsync(cancellation)).Text("tokenURL") is not { } named)
        {
            return Below("auth/token");
        }

        if (!Uri.TryCreate(settings.Url, named, out Uri? url) || !AddressGuard.IsSameServer(url, settings.Url))
        {
            throw new OutgoingException(
                $"it says that tokens come from another server, {Problems.Quote(url?.GetLeftPart(UriPartial.Path))}; if that is right, set it as tokenUrl"
            );
        }

        return url;
    }

    /// <summary>A server that only fails is not taken for an older one, which would hide its targeted events.</summary>
    private async Task<JsonElement> AuthServerAsync(CancellationToken cancellation)
    {
        if (_authServer is null)
        {
            OutgoingReply reply = await OutgoingHttp.Internet.GetAsync(Below("auth/server"), cancellation);
            _authServer = IsAbsent(reply) || reply.Status == HttpStatusCode.BadRequest ? default(JsonElement) : reply.Json();
        }

        return _authServer.Value;
    }

    private Uri Below(string path) => new($"{settings.Url.AbsoluteUri.TrimEnd('/')}/{path}");
}
