using System.Net;
using System.Net.Http.Headers;
using System.Net.ServerSentEvents;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace OrleansGrid.Testing;

/// <summary>The HTTP API as an outside script sees it: paths and JSON, with none of the product's types.</summary>
internal sealed class Api(string url, string? key, string market = "m")
{
    public const string OperatorKey = "the-operators-test-key";

    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false }) { Timeout = Eventually.Patience };

    public string Url => url;

    public string Market => market;

    public Api As(string? otherKey) => new(url, otherKey, market);

    public Api In(string otherMarket) => new(url, key, otherMarket);

    /// <summary>A path that starts with ~ is at the root; any other is below the market.</summary>
    public async Task<Reply> SendAsync(string method, string path, object? body = null, CancellationToken cancellation = default)
    {
        using var request = new HttpRequestMessage(
            new HttpMethod(method),
            path.StartsWith('~') ? url + path[1..] : $"{url}/v1/markets/{market}{path}"
        );
        request.Headers.Authorization = key is null ? null : new AuthenticationHeaderValue("Bearer", key);
        request.Content = body switch
        {
            null => null,
            byte[] bytes => new ByteArrayContent(bytes),
            _ => new StringContent(body as string ?? JsonSerializer.Serialize(body), Encoding.UTF8, "application/json"),
        };
        request.Headers.ExpectContinue = body is byte[];
        using HttpResponseMessage response = await Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellation);
        string? mediaType = response.Content.Headers.ContentType?.MediaType;
        string text = await (
            mediaType == "text/event-stream" ? OpeningOfAsync(response) : response.Content.ReadAsStringAsync(cancellation)
        ).WaitAsync(Eventually.Patience, cancellation);
        return new Reply(response.StatusCode, text, mediaType, response.Headers);
    }

    public Task<Reply> TryAsync(string method, string path, object? body = null) => SendAsync(method, path, body, CancellationToken.None);

    public async Task<JsonNode> GetAsync(string path) => (await TryAsync("GET", path)).Ok();

    public async Task<JsonNode> PutAsync(string path, object? body = null) => (await TryAsync("PUT", path, body)).Ok();

    public async Task<JsonNode> PostAsync(string path, object? body = null) => (await TryAsync("POST", path, body)).Ok();

    public async Task DeleteAsync(string path) => (await TryAsync("DELETE", path)).Ok();

    public async Task<Api> AsDeviceAsync(string device) => As((string)(await PostAsync($"/devices/{device}/keys"))["key"]!);

    public async Task<List<JsonNode>> ListAsync(string path, int limit = 1_000)
    {
        var items = new List<JsonNode>();
        string? next = null;
        do
        {
            JsonNode page = await GetAsync(
                $"{path}{(path.Contains('?', StringComparison.Ordinal) ? '&' : '?')}limit={limit}{(next is null ? "" : $"&after={next}")}"
            );
            Assert.True(page.AsObject().ContainsKey("next") && page["items"]!.AsArray().Count <= limit);
            items.AddRange(page["items"]!.AsArray()!);
            next = (string?)page["next"];
        } while (next is not null);
        return items;
    }

    /// <summary>A stream of events never ends, so its text is what comes up to the first live outcome.</summary>
    private static async Task<string> OpeningOfAsync(HttpResponseMessage response)
    {
        var text = new StringBuilder();
        await foreach (SseItem<string> item in SseParser.Create(await response.Content.ReadAsStreamAsync()).EnumerateAsync())
        {
            text.AppendLine(item.Data);
            if (item.EventType == "outcome")
            {
                break;
            }
        }

        return text.ToString();
    }
}

internal sealed record Reply(HttpStatusCode Status, string Text, string? MediaType, HttpResponseHeaders Headers)
{
    public bool IsOk => (int)Status is >= 200 and < 300;

    public JsonNode Ok()
    {
        Assert.True(IsOk, $"{(int)Status} {Text}");
        return Text.Length == 0 ? new JsonObject() : JsonNode.Parse(Text)!;
    }

    public void AssertProblem(int status, params string[] named)
    {
        Assert.True((int)Status == status && MediaType == "application/problem+json", $"Expected problem {status}, got {(int)Status} {Text}");
        JsonNode problem = JsonNode.Parse(Text)!;
        Assert.Equal(status, (int)problem["status"]!);
        string said = $"{problem["detail"]} {problem["errors"]?[0]?["field"]}";
        Assert.All(named, word => Assert.Contains(word, said, StringComparison.Ordinal));
    }
}
