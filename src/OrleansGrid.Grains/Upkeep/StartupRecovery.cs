using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Upkeep;

/// <summary>Finishes at start what a crash left half done, rather than leave it to each market's next reminder.</summary>
internal sealed partial class StartupRecovery(
    MarketCatalog catalog,
    IGrainFactory grains,
    IHostApplicationLifetime lifetime,
    ILogger<StartupRecovery> logger
) : BackgroundService
{
    public bool IsDone => ExecuteTask?.IsCompleted == true;

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var started = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        await using CancellationTokenRegistration registration = lifetime.ApplicationStarted.Register(started.SetResult);
        try
        {
            await started.Task.WaitAsync(stoppingToken);
            List<string> markets = await Paging.AllAsync(catalog.ListAsync).ToListAsync(stoppingToken);
            await markets.EachAsync(market => grains.Grain<IUpkeepGrain>(market).RecoverAsync()).WaitAsync(stoppingToken);
        }
        catch (Exception e) when (e is not OperationCanceledException || !stoppingToken.IsCancellationRequested)
        {
            LogUnfinished(e);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Recovery at start did not finish. Each market tries again within a minute.")]
    private partial void LogUnfinished(Exception cause);
}
