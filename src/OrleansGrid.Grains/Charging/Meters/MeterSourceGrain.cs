using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Charging.Meters;

/// <summary>Keeps one meter's source, and has exactly one silo fetch from it.</summary>
[Alias("orleansgrid.meter-source-grain")]
internal interface IMeterSourceGrain : IGrainWithStringKey
{
    [Alias("Find")]
    Task<SourceStatus?> FindAsync();

    /// <summary>With no source, it stops.</summary>
    [Alias("Configure")]
    Task ConfigureAsync(MeterSourceState wanted);
}

/// <summary><c>Failure</c> is why the latest try gave no reading.</summary>
internal sealed record SourceStatus(MeterSource Source, string? Failure);

internal sealed record MeterSourceState
{
    public MeterSource? Source { get; init; }

    public int StaleSeconds { get; init; }
}

[GrainType("meter-source")]
internal sealed class MeterSourceGrain : Grain, IMeterSourceGrain, IRemindable
{
    private const string Job = "fetch";

    // How soon another silo takes over.
    private const decimal ReminderMinutes = 0.1m;

    private readonly Durable<MeterSourceState> _stored;
    private readonly MeterFetcher.Shared _use;
    private (MeterFetcher Fetcher, CancellationTokenSource Stop, Task Done)? _running;

    public MeterSourceGrain([PersistentState("source")] IPersistentState<MeterSourceState> state, MeterFetcher.Shared use) =>
        (_stored, _use) = (new Durable<MeterSourceState>(state, this), use);

    public Task<SourceStatus?> FindAsync() =>
        Task.FromResult(_stored.Value.Source is { } source ? new SourceStatus(source, _running?.Fetcher.Failure) : null);

    public async Task ConfigureAsync(MeterSourceState wanted)
    {
        // The reminder starts first and stops last, so that it finishes whatever fails in between.
        if (wanted.Source is not null)
        {
            await this.ScheduleAsync(Job, ReminderMinutes);
        }

        if ((wanted.Source ?? _stored.Value.Source) is not null)
        {
            await _stored.SaveAsync(wanted);
        }

        await StopAsync();
        await FollowStateAsync();
    }

    public async Task ReceiveReminder(string reminderName, TickStatus status)
    {
        bool isIdle = _running?.Fetcher is { HasLostMeter: true } or { Failure: not null };
        await (isIdle && await IsLimitGoneAsync() ? ConfigureAsync(new MeterSourceState()) : FollowStateAsync());
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) => StopAsync();

    private async Task<bool> IsLimitGoneAsync() => await _use.Limits.RootOfAsync(Keys.Of(this).Market, Keys.Of(this).Id) is null;

    private async Task FollowStateAsync()
    {
        if (_stored.Value.Source is null)
        {
            await this.ScheduleAsync(Job, null);
        }
        else if (_running is null)
        {
            var fetcher = new MeterFetcher(await _use.Catalog.GetAsync(Keys.Of(this).Market), Keys.Of(this).Id, _stored.Value, _use);
            var stop = new CancellationTokenSource();

            // It outlives this call, and must not carry the call's context into its own.
            using AsyncFlowControl apart = ExecutionContext.SuppressFlow();
            _running = (fetcher, stop, Task.Run(() => fetcher.RunAsync(stop.Token)));
        }
    }

    private async Task StopAsync()
    {
        if (_running is var (_, stop, done))
        {
            _running = null;
            await stop.CancelAsync();
            await done.ConfigureAwait(ConfigureAwaitOptions.ContinueOnCapturedContext | ConfigureAwaitOptions.SuppressThrowing);
            stop.Dispose();
        }
    }
}
