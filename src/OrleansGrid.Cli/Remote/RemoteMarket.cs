using System.Net;
using System.Net.Http.Headers;
using System.Net.Http.Json;
using System.Text.Json;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Core;
using OrleansGrid.Mechanisms;
using OrleansGrid.Server.Http;
using Polly;
using Polly.Retry;

namespace OrleansGrid.Cli.Remote;

/// <summary>One market of a running service, as its operator. All that it sends is safe to repeat, so it waits out a 429 or 503.</summary>
internal sealed class RemoteMarket(Uri service, string market, string key, CancellationToken cancellation) : IDisposable
{
    private static readonly ResiliencePipeline<HttpResponseMessage> WhileBusy = new ResiliencePipelineBuilder<HttpResponseMessage>()
        .AddRetry(
            new RetryStrategyOptions<HttpResponseMessage>
            {
                ShouldHandle = tried =>
                    ValueTask.FromResult(tried.Outcome.Result?.StatusCode is HttpStatusCode.TooManyRequests or HttpStatusCode.ServiceUnavailable),
                MaxRetryAttempts = 14,

                // From 1.05 to 1.75 s, so never sooner than the service's Retry-After of a second.
                Delay = TimeSpan.FromSeconds(1.4),
                UseJitter = true,
            }
        )
        .Build();

    private static readonly JsonSerializerOptions Json = JsonOutput.Configure(new JsonSerializerOptions());

    private readonly HttpClient _http = new(new SocketsHttpHandler { ConnectTimeout = TimeSpan.FromSeconds(10), AllowAutoRedirect = false })
    {
        Timeout = TimeSpan.FromMinutes(30),
        DefaultRequestHeaders = { Authorization = new AuthenticationHeaderValue("Bearer", key) },
    };

    public string Id => market;

    public async Task<MarketRules> RulesAsync() => MarketReader.Read((await GetAsync<JsonElement>("")).GetRawText()).Rules;

    public Task<T> GetAsync<T>(string path) => SendAsync<T>(HttpMethod.Get, path, null);

    public IAsyncEnumerable<T> ListAsync<T>(string path) =>
        Paging.AllAsync(async page =>
        {
            ListOf<T> list = await GetAsync<ListOf<T>>(page.After is null ? path : $"{path}?after={page.After}");
            return new Page<T>(list.Items, list.Next);
        });

    public async Task<T> SendAsync<T>(HttpMethod method, string path, object? body)
    {
        using HttpResponseMessage response = await RespondAsync(method, path, body);
        try
        {
            return (await response.Content.ReadFromJsonAsync<T>(Json, cancellation))!;
        }
        catch (JsonException e)
        {
            throw new IOException($"{service} did not answer as OrleansGrid does: {e.Message}", e);
        }
    }

    public async Task CopyAsync(string path, TextWriter output)
    {
        using HttpResponseMessage response = await RespondAsync(HttpMethod.Get, path, null);
        using var text = new StreamReader(await response.Content.ReadAsStreamAsync(cancellation));
        char[] buffer = new char[16 * 1024];
        while (await text.ReadAsync(buffer, cancellation) is > 0 and var count)
        {
            await output.WriteAsync(buffer.AsMemory(0, count), cancellation);
        }
    }

    public void Dispose() => _http.Dispose();

    private async Task<HttpResponseMessage> RespondAsync(HttpMethod method, string path, object? body)
    {
        HttpResponseMessage response = await WhileBusy.ExecuteAsync(
            async _ =>
            {
                using var request = new HttpRequestMessage(method, $"{service.AbsoluteUri.TrimEnd('/')}/v1/markets/{market}{path}");
                if (body is not null)
                {
                    byte[] json = JsonSerializer.SerializeToUtf8Bytes(body, Json);
                    request.Content = new ByteArrayContent(json) { Headers = { ContentType = new("application/json") } };
                    request.Headers.ExpectContinue = true;
                }

                return await TrySendAsync(request);
            },
            cancellation
        );
        if (response.IsSuccessStatusCode)
        {
            return response;
        }

        using (response)
        {
            throw await FailureOfAsync(response);
        }
    }

    private async Task<HttpResponseMessage> TrySendAsync(HttpRequestMessage request)
    {
        try
        {
            return await _http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellation);
        }
        catch (HttpRequestException e)
        {
            throw new IOException($"{service} cannot be reached: {e.Message}", e);
        }
    }

    private async Task<Exception> FailureOfAsync(HttpResponseMessage response)
    {
        string? detail =
            response.Content.Headers.ContentType?.MediaType == Problem.MediaType
                ? (await response.Content.ReadFromJsonAsync<Problem>(Json, cancellation))?.Detail
                : null;
        string message = $"the service answered {(int)response.StatusCode}: {detail ?? response.ReasonPhrase}";
        return (int)response.StatusCode switch
        {
            410 => new RefusedException(Refusal.Expired, "", message),
            404 => new RefusedException(Refusal.NotFound, "", message),
            >= 400 and < 500 and not 429 => new RefusedException(Refusal.Invalid, "", message),
            _ => new IOException(message),
        };
    }
}
