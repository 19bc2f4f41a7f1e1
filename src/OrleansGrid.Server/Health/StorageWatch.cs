using System.Diagnostics.Metrics;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using OrleansGrid.Storage;

namespace OrleansGrid.Server.Health;

/// <summary>Probes storage on a timer and when asked, one probe at a time. The log and a metric say what it finds.</summary>
internal sealed partial class StorageWatch(IGridStorage storage, GridMeter meter, ILogger<StorageWatch> logger) : BackgroundService
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(8);

    private readonly Lock _turn = new();
    private Task<StorageFault?> _probe = Task.FromResult<StorageFault?>(null);
    private volatile StorageFault? _fault;

    /// <summary>What the last probe found.</summary>
    public StorageFault? Fault => _fault;

    public static StorageFault Silence(TimeSpan waited) => new(StorageFaultKind.Unreachable, $"storage did not answer in {waited.Seconds} s");

    public Task<StorageFault?> ProbeAsync()
    {
        lock (_turn)
        {
            _probe = _probe.IsCompleted ? Task.Run(ProbeAndReportAsync) : _probe;
            return _probe;
        }
    }

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        meter.Meter.CreateObservableGauge("orleansgrid.storage.failing", Measure, "{silo}", "1 while this silo's storage fails for that cause.");
        return base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(Period);
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            await ProbeAsync().WaitAsync(stoppingToken);
        }
    }

    private IEnumerable<Measurement<double>> Measure() =>
        from kind in Enum.GetValues<StorageFaultKind>()
        select new Measurement<double>(_fault?.Kind == kind ? 1 : 0, new KeyValuePair<string, object?>("cause", kind.ToString().ToLowerInvariant()));

    private async Task<StorageFault?> ProbeAndReportAsync()
    {
        StorageFault? found;
        try
        {
            found = await storage.ProbeAsync().WaitAsync(Patience);
        }
        catch (TimeoutException)
        {
            found = Silence(Patience);
        }

        if (found is not null && found.Cause != _fault?.Cause)
        {
            LogFailing(found.Error, found.Cause);
        }
        else if (found is null && _fault is not null)
        {
            LogRecovered();
        }

        _fault = found;
        return found;
    }

    [LoggerMessage(LogLevel.Error, "Storage is failing, so this silo is not ready: {Cause}")]
    private partial void LogFailing(Exception? error, string cause);

    [LoggerMessage(LogLevel.Warning, "Storage works again.")]
    private partial void LogRecovered();
}
