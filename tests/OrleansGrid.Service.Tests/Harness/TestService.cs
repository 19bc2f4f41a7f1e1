using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Mechanisms;
using OrleansGrid.Server.Hosting;
using OrleansGrid.Server.Options;
using OrleansGrid.Storage;
using OrleansGrid.Storage.Embedded;
using OrleansGrid.Storage.Tables;

[assembly: AssemblyFixture(typeof(Azurite))]

namespace OrleansGrid.Service.Tests.Harness;

/// <summary>The whole service in this process, on real storage and a virtual clock, with hooks on its calls and rows.</summary>
internal sealed class TestService : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly int _siloPort = Ports.Free();
    private WebApplication _app = null!;
    private IGridStorage _storage = null!;

    public VirtualClock Clock { get; init; } = new(RandomMarkets.Evening.AddMinutes(-1));

    /// <summary>Where to keep the data. Null means embedded storage.</summary>
    public Azurite? Tables { get; init; }

    public ServerOptions Options { get; init; } = Defaults;

    public LogLevel LogLevel { get; init; } = LogLevel.Error;

    public static ServerOptions Defaults => new(["http://127.0.0.1:0"], Api.OperatorKey);

    public string[] SecretKeys { get; set; } = ["the-tests-secrets-key"];

    public Hooks Hooks { get; } = new();

    public CapturedLog Log { get; } = new();

    public string TablePrefix { get; } = Azurite.NewPrefix();

    public string Folder => _folder.Root;

    public IServiceProvider Services => _app.Services;

    public Grid Grid => Services.GetRequiredService<Grid>();

    public IGrainFactory Grains => Services.GetRequiredService<IGrainFactory>();

    public Api Api => new(_app.Urls.First(), Api.OperatorKey);

    public async Task<TestService> StartAsync()
    {
        _storage = Tables is null
            ? EmbeddedStorage.Open(Folder, flushToDisk: false)
            : await TableStorage.OpenAsync(
                TableStorage.Connect(Tables.Connection),
                TablePrefix,
                new SiloEndpoint(System.Net.IPAddress.Loopback, _siloPort)
            );
        _app = GridHost.Server(
            _storage,
            new GridOptions { Clock = Clock, SecretKeys = SecretKeys },
            Options,
            silo =>
            {
                Hooks.Attach(silo, _storage.Rows, grainStateToo: Tables is null);
                silo.ConfigureLogging(logging => logging.ClearProviders().AddProvider(Log).SetMinimumLevel(LogLevel));
            }
        );
        await _app.StartAsync();
        await Eventually.PassesAsync(() => Api.GetAsync("~/health/ready"));
        return this;
    }

    public async Task RestartAsync(Action? meanwhile = null)
    {
        await StopAsync();
        meanwhile?.Invoke();
        await StartAsync();
    }

    /// <summary>Imports over HTTP under a name of its own, so that tests can share a service.</summary>
    public async Task<Api> ImportAsync(Market market)
    {
        Api api = Api.In($"m{Guid.NewGuid():N}");
        await api.PostAsync("/import", JsonOutput.Write(MarketDocument.Of(market)));
        return api;
    }

    public async Task<MarketInfo> InfoAsync(Api api) => await Grid.Markets.GetAsync(api.Market);

    public Task DeactivateAllAsync() => Grains.GetGrain<IManagementGrain>(0).ForceActivationCollection(TimeSpan.Zero);

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        _folder.Dispose();
    }

    private async Task StopAsync()
    {
        // A silo whose storage is gone would go on trying to say goodbye, and its last tries heed no token.
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(10));
        await _app.StopAsync(patience.Token).WaitAsync(patience.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await _app.DisposeAsync();
        await _storage.DisposeAsync();
    }
}

/// <summary>One service for all the tests of a class.</summary>
public sealed class SharedService : IAsyncLifetime
{
    internal TestService Service { get; } = new();

    public async ValueTask InitializeAsync() => await Service.StartAsync();

    public ValueTask DisposeAsync() => Service.DisposeAsync();
}
