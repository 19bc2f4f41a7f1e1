using System.Collections.Concurrent;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace OrleansGrid.Service.Tests.DemandResponse;

/// <summary>
/// A utility's OpenADR server on loopback. In 3.1 it keeps to the rules of object privacy: a targeted object is shown only to a client whose
/// ven object has the target and whose query names it, and with no other targets. It keeps what is said both ways, to hold against the
/// OpenAPI file.
/// </summary>
internal sealed class MockUtility(bool is31) : IAsyncDisposable
{
    public const string Secret = "s3cret & more";

    private const string Import = "IMPORT_CAPACITY_LIMIT";
    private const string Below = "/openadr3";

    private readonly ConcurrentDictionary<string, JsonObject> _events = new();
    private readonly LoopbackServer _server = new();
    private string? _token;
    private int _changes;

    public ConcurrentQueue<object> Replies { get; } = new();

    public ConcurrentQueue<JsonNode> Reports { get; } = new();

    public int TokensIssued { get; private set; }

    /// <summary>Lists of events fail from this <c>skip</c> on.</summary>
    public int FailsFrom { get; set; } = int.MaxValue;

    /// <summary>A path that is answered with 500.</summary>
    public string? FailingPath { get; set; }

    /// <summary>The targets of the client's ven object, or null while it has none.</summary>
    public string[]? Granted { get; set; } = ["fuse", "annex"];

    public string[] GrantedToResource { get; set; } = [];

    public JsonObject Program { get; } = Stamped("peak", "PROGRAM", new { programName = "Peak" }, 0);

    public string? TokenUrl { get; set; }

    public string Url => _server.Url + Below;

    public static object Period(DateTimeOffset? start, string duration) =>
        new { start = start?.UtcDateTime ?? DateTime.SpecifyKind(default, DateTimeKind.Utc), duration };

    public static JsonArray Descriptors(string payloadType, string? units, string? currency = null) =>
        [
            JsonSerializer.SerializeToNode(
                new
                {
                    objectType = "EVENT_PAYLOAD_DESCRIPTOR",
                    payloadType,
                    units,
                    currency,
                }
            ),
        ];

    public async Task<MockUtility> StartAsync()
    {
        _server.Answer = AnswerAsync;
        await _server.StartAsync();
        return this;
    }

    /// <summary>Adds or updates an event with one interval for each value, none of which has a period of its own. With no units it has no descriptor.</summary>
    public JsonObject Put(
        string id,
        string? target,
        object intervalPeriod,
        decimal[] values,
        int priority = 5,
        string? units = "KW",
        string type = Import
    )
    {
        object[]? targets = target is null ? null : [is31 ? target : new { type = "RESOURCE_NAME", values = new[] { target } }];
        var intervals = values.Select((value, index) => new { id = index, payloads = new[] { new { type, values = new[] { value } } } });
        object fields = new
        {
            programID = "peak",
            priority,
            targets,
            payloadDescriptors = units is null ? null : Descriptors(type, units),
            intervalPeriod,
            intervals,
        };
        return _events[id] = Stamped(id, "EVENT", fields, ++_changes);
    }

    public void Delete(string id) => _events.TryRemove(id, out _);

    public void ExpireToken() => _token = null;

    public Task StopAsync() => _server.StopAsync();

    public ValueTask DisposeAsync() => _server.DisposeAsync();

    private static JsonObject Stamped(string id, string objectType, object fields, int change)
    {
        JsonObject stamped = JsonSerializer.SerializeToNode(fields)!.AsObject();
        (stamped["id"], stamped["objectType"]) = (id, objectType);
        (stamped["createdDateTime"], stamped["modificationDateTime"]) = (DateTime.UnixEpoch, DateTime.UnixEpoch.AddSeconds(change));
        return stamped;
    }

    private async Task<IResult> AnswerAsync(HttpRequest request)
    {
        string path = request.Path.Value!.Replace(Below, "", StringComparison.Ordinal);
        if (path == FailingPath)
        {
            return Results.StatusCode(500);
        }

        if (path == (is31 ? "/elsewhere/token" : "/auth/token"))
        {
            return Issue(await request.ReadFormAsync());
        }

        if (path == "/auth/server")
        {
            return is31 ? Reply(request, path, 200, new { tokenURL = TokenUrl ?? _server.Url + "/elsewhere/token" }) : Results.NotFound();
        }

        string route = path.StartsWith("/programs/", StringComparison.Ordinal) ? "/programs/{programID}" : path;
        if (_token is null || request.Headers.Authorization != $"Bearer {_token}")
        {
            return Problem(request, route, is31 ? 401 : 403);
        }

        return request.Method == "POST" ? Create(request, route, (await JsonNode.ParseAsync(request.Body))!.AsObject()) : Read(request, route);
    }

    private IResult Read(HttpRequest request, string route)
    {
        IQueryCollection query = request.Query;
        string[] known = is31 ? ["skip", "limit", "programID", "targets", "active"] : ["skip", "limit", "programID", "targetType", "targetValues"];
        int Number(string key, int usual) => int.Parse(query[key].FirstOrDefault() ?? $"{usual}", CultureInfo.InvariantCulture);
        if (Number("limit", 50) > 50 || query.Keys.Except(known).Any() || (route == "/events" && Number("skip", 0) >= FailsFrom))
        {
            return Problem(request, route, Number("skip", 0) >= FailsFrom ? 500 : 400);
        }

        IEnumerable<JsonObject> objects = route switch
        {
            "/events" => _events
                .OrderBy(each => each.Key, StringComparer.Ordinal)
                .Select(each => Shown(each.Value, query["targets"]!))
                .OfType<JsonObject>(),
            "/vens" => Granted is null ? [] : [Ven()],
            "/resources" =>
            [
                Stamped(
                    "r",
                    "BL_RESOURCE_REQUEST",
                    new
                    {
                        clientID = "grid",
                        venID = "v",
                        resourceName = "r",
                        targets = GrantedToResource,
                    },
                    0
                ),
            ],
            _ => Shown(Program, query["targets"]!) is { } program ? [program] : [],
        };
        return route == "/programs/{programID}"
            ? objects.Select(program => Reply(request, route, 200, program)).FirstOrDefault() ?? Problem(request, route, 404)
            : Reply(request, route, 200, objects.Skip(Number("skip", 0)).Take(Number("limit", 50)).ToList());
    }

    private JsonObject? Shown(JsonObject stored, string[] asked)
    {
        if (!is31 || stored["targets"] is not JsonArray { Count: > 0 } targets)
        {
            return stored;
        }

        string[] matching = [.. targets.Select(target => (string)target!).Intersect(asked).Intersect(Granted?.Concat(GrantedToResource) ?? [])];
        JsonObject shown = stored.DeepClone().AsObject();
        shown["targets"] = JsonSerializer.SerializeToNode(matching);
        return matching.Length > 0 ? shown : null;
    }

    private JsonObject Ven() =>
        Stamped(
            "v",
            "BL_VEN_REQUEST",
            new
            {
                clientID = "grid",
                venName = "grid",
                targets = Granted,
            },
            0
        );

    private IResult Create(HttpRequest request, string route, JsonObject body)
    {
        Replies.Enqueue(
            new
            {
                method = "post",
                path = route,
                body,
            }
        );
        if (route == "/vens")
        {
            Granted = [];
            return Results.Text(Ven().ToJsonString(), statusCode: 201);
        }

        if (Reports.Any(report => (string?)report["reportName"] == (string?)body["reportName"]))
        {
            return Problem(request, route, 409);
        }

        Reports.Enqueue(body);
        return Results.Text(body.ToJsonString(), statusCode: 201);
    }

    private IResult Issue(IFormCollection form)
    {
        bool isKnown = form["grant_type"] == "client_credentials" && form["client_id"] == "grid" && form["client_secret"] == Secret;
        return isKnown
            ? Reply(
                "post",
                "/auth/token",
                200,
                new
                {
                    access_token = _token = $"token-{++TokensIssued}",
                    token_type = "Bearer",
                    expires_in = 3_600,
                }
            )
            : Reply("post", "/auth/token", 400, new { error = "invalid_client", error_description = $"{form["client_secret"]} is wrong" });
    }

    private IResult Problem(HttpRequest request, string route, int status) => Reply(request, route, status, new { status, title = "Refused" });

    private IResult Reply(HttpRequest request, string route, int status, object body) =>
        Reply(request.Method.ToLowerInvariant(), route, status, body);

    private IResult Reply(string method, string path, int status, object body)
    {
        // The 3.1 file asks of a ven and a resource two objectTypes at once, so no reply of those can match it.
        if (path is not ("/vens" or "/resources") || status != 200)
        {
            Replies.Enqueue(
                new
                {
                    method,
                    path,
                    status,
                    body = JsonSerializer.SerializeToNode(body),
                }
            );
        }

        return Results.Text(JsonSerializer.Serialize(body), "application/json", statusCode: status);
    }
}
