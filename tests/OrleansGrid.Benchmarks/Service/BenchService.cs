using System.Net.Http.Headers;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Server.Hosting;
using OrleansGrid.Server.Options;
using OrleansGrid.Storage.Embedded;

namespace OrleansGrid.Benchmarks.Service;

/// <summary>The service as <c>serve</c> builds it, on loopback and on embedded storage that flushes every write to disk.</summary>
internal sealed class BenchService : IAsyncDisposable
{
    public const string MarketId = "m";
    public const string OperatorKey = "the-benchmarks-key";

    private readonly TempFolder _folder = new();
    private readonly EmbeddedStorage _storage;
    private readonly WebApplication _app;
    private volatile bool _isStopping;

    private BenchService(TimeProvider clock, bool flushToDisk)
    {
        _storage = EmbeddedStorage.Open(_folder.Root, flushToDisk);
        _app = GridHost.Server(_storage, new GridOptions { Clock = clock }, new ServerOptions(["http://127.0.0.1:0"], OperatorKey), silo =>
            silo.ConfigureLogging(logging => logging.AddFilter(level => level >= LogLevel.Error && !_isStopping))
        );
        BaselineRoutes.Map(_app);
    }

    public Uri Url => new(_app.Urls.First());

    public Grid Grid => Get<Grid>();

    public IGrainFactory Grains => Get<IGrainFactory>();

    public static async Task<BenchService> StartAsync(TimeProvider? clock = null, bool flushToDisk = true)
    {
        var service = new BenchService(clock ?? TimeProvider.System, flushToDisk);
        await service._app.StartAsync();
        return service;
    }

    public T Get<T>()
        where T : notnull => _app.Services.GetRequiredService<T>();

    public async Task<MarketInfo> ImportAsync(Market document)
    {
        await Grid.Markets.ImportAsync(MarketId, document);
        return await Grid.Markets.GetAsync(MarketId);
    }

    /// <summary>Its paths start at the market.</summary>
    public HttpClient ClientOf(string key) =>
        new(new SocketsHttpHandler { UseProxy = false })
        {
            BaseAddress = new Uri(Url, $"/v1/markets/{MarketId}/"),
            DefaultRequestHeaders = { Authorization = new AuthenticationHeaderValue("Bearer", key) },
        };

    public async ValueTask DisposeAsync()
    {
        // The data is thrown away, so there is no call to wait while each grain deactivates.
        _isStopping = true;
        await _app.StopAsync(new CancellationToken(canceled: true)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await _app.DisposeAsync();
        await _storage.DisposeAsync();
        _folder.Dispose();
    }
}
