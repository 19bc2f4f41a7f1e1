using System.Net.Http.Headers;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Microsoft.Extensions.DependencyInjection;
using Polly;

namespace OrleansGrid.Client.Http;

/// <summary>A request below a market. A body is bytes, so that a retry can send it again.</summary>
internal sealed record Request(HttpMethod Method, string Path, byte[]? Body = null, Manner Manner = Manner.Usual)
{
    public static Request Get(string path) => new(HttpMethod.Get, path);

    public static Request Put(string path) => new(HttpMethod.Put, path);

    public static Request Put<T>(string path, T body, JsonTypeInfo<T> type) =>
        new(HttpMethod.Put, path, JsonSerializer.SerializeToUtf8Bytes(body, type));

    /// <summary>Something that must not happen twice.</summary>
    public static Request Post(string path) => new(HttpMethod.Post, path, Manner: Manner.Once);

    public static Request Delete(string path) => new(HttpMethod.Delete, path);
}

/// <summary>Calls one market with one key, and turns every failure into a <see cref="GridException"/>.</summary>
internal sealed class Connection : IDisposable
{
    private const int LargestReplyBytes = 64 * 1024 * 1024;

    private readonly ServiceProvider? _ownServices;
    private readonly HttpClient _http;
    private readonly AuthenticationHeaderValue _authorization;
    private readonly string _marketUrl;

    public Connection(GridClientOptions options, HttpClient? http)
    {
        ArgumentNullException.ThrowIfNull(options);
        if (options.Faults().ToList() is { Count: > 0 } faults)
        {
            throw new ArgumentException(string.Join("; ", faults), nameof(options));
        }

        if (http is null)
        {
            _ownServices = Resilience.AddClient(new ServiceCollection(), nameof(OrleansGrid)).Services.BuildServiceProvider();
            http = _ownServices.GetRequiredService<IHttpClientFactory>().CreateClient(nameof(OrleansGrid));
        }

        (_http, _authorization, Time, Market) = (http, new AuthenticationHeaderValue("Bearer", options.Key), options.TimeProvider, options.Market);
        _marketUrl = $"{options.Url!.GetLeftPart(UriPartial.Path).TrimEnd('/')}/v1/markets/{options.Market}";
    }

    public TimeProvider Time { get; }

    public string Market { get; }

    public static T Parse<T>(ReadOnlySpan<byte> json, JsonTypeInfo<T> type)
    {
        try
        {
            return JsonSerializer.Deserialize(json, type) ?? throw new JsonException("It is null.");
        }
        catch (JsonException e)
        {
            throw new GridException(GridError.Unexpected, $"the answer is not one that OrleansGrid gives: {e.Message}", e);
        }
    }

    public async Task SendAsync(Request request, CancellationToken cancellation) =>
        (await RespondAsync(request, cancellation).ConfigureAwait(false)).Dispose();

    public async Task<T> SendAsync<T>(Request request, JsonTypeInfo<T> reply, CancellationToken cancellation)
    {
        using HttpResponseMessage response = await RespondAsync(request, cancellation).ConfigureAwait(false);
        return Parse(await BodyOfAsync(response, cancellation).ConfigureAwait(false), reply);
    }

    public async IAsyncEnumerable<T> ListAsync<T>(string path, JsonTypeInfo<Page<T>> type, [EnumeratorCancellation] CancellationToken cancellation)
    {
        for (string? query = ""; query is not null;)
        {
            Page<T> page = await SendAsync(Request.Get(path + query), type, cancellation).ConfigureAwait(false);
            foreach (T item in page.Items)
            {
                yield return item;
            }

            query = page.Next is null ? null : $"?after={Uri.EscapeDataString(page.Next)}";
        }
    }

    /// <summary>A successful response, with its body still to read.</summary>
    public async Task<HttpResponseMessage> RespondAsync(Request request, CancellationToken cancellation)
    {
        using var message = new HttpRequestMessage(request.Method, _marketUrl + request.Path) { Headers = { Authorization = _authorization } };
        message.Content = request.Body is null ? null : new ByteArrayContent(request.Body) { Headers = { ContentType = new("application/json") } };
        message.Options.Set(Resilience.MannerKey, request.Manner);
        HttpResponseMessage response;
        try
        {
            response = await _http.SendAsync(message, HttpCompletionOption.ResponseHeadersRead, cancellation).ConfigureAwait(false);
        }
        catch (Exception e) when (IsOutage(e, cancellation))
        {
            throw OutOfReach(e);
        }

        if (response.IsSuccessStatusCode)
        {
            return response;
        }

        using (response)
        {
            throw Failures.Of(response, await BodyOfAsync(response, cancellation).ConfigureAwait(false));
        }
    }

    public void Dispose()
    {
        if (_ownServices is not null)
        {
            _http.Dispose();
            _ownServices.Dispose();
        }
    }

    private static bool IsOutage(Exception e, CancellationToken cancellation) =>
        e is HttpRequestException or IOException or ExecutionRejectedException
        || (e is OperationCanceledException && !cancellation.IsCancellationRequested);

    private GridException OutOfReach(Exception cause) => new(GridError.Unavailable, $"{_marketUrl} is out of reach: {cause.Message}", cause);

    /// <summary>The handler's timeouts end with the headers, so the body has a bound of its own.</summary>
    private async Task<byte[]> BodyOfAsync(HttpResponseMessage response, CancellationToken cancellation)
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(1), Time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellation, patience.Token);
        try
        {
            await response.Content.LoadIntoBufferAsync(LargestReplyBytes, either.Token).ConfigureAwait(false);
            return await response.Content.ReadAsByteArrayAsync(either.Token).ConfigureAwait(false);
        }
        catch (Exception e) when (IsOutage(e, cancellation))
        {
            throw OutOfReach(e);
        }
    }
}
