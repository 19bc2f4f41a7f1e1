using System.Text.Json.Serialization;
using OrleansGrid.Grains.Devices;

namespace OrleansGrid.Grains.Markets;

internal sealed record MarketState
{
    public MarketSettings? Settings { get; init; }

    [JsonPropertyName("phase")]
    public long Epoch { get; init; }

    /// <summary>The last change of topology. It is stored before any of it is applied, and can be applied again.</summary>
    public Change? Change { get; init; }
}

[GrainType("market")]
internal sealed class MarketGrain : Grain, IMarketGrain
{
    private readonly Durable<MarketState> _state;
    private readonly MarketCatalog _catalog;
    private readonly ChangeLog _log;
    private readonly MarketKinds _kinds;
    private readonly TimeProvider _clock;
    private HashSet<IEpochWatcher> _watchers = [];
    private long _appliedChange;
    private Fence _fence = new();

    public MarketGrain(
        [PersistentState("market")] IPersistentState<MarketState> state,
        MarketCatalog catalog,
        ChangeLog log,
        MarketKinds kinds,
        GridOptions options
    ) => (_state, _catalog, _log, _kinds, _clock) = (new Durable<MarketState>(state, this), catalog, log, kinds, options.Clock);

    private string Id => this.GetPrimaryKeyString();

    private MarketState State => _state.Value;

    private MarketSettings Settings => State.Settings ?? throw RefusedException.NoSuch("market", Id);

    private IMarketDevices Devices => _kinds.Of(Settings.Market.Rules).Devices;

    public Task<MarketSettings?> FindAsync() => Task.FromResult(State.Settings);

    public Task<long> PeekEpochAsync(IEpochWatcher? watcher)
    {
        if (watcher is not null && Epoch.IsClosing(State.Epoch))
        {
            _watchers.Add(watcher);
        }

        return Task.FromResult(State.Epoch);
    }

    public async Task<long> OpenAsync()
    {
        await FinishChangeAsync();
        return State.Epoch;
    }

    public async Task ConfigureAsync(Market settings)
    {
        _fence.Pass();
        MarketSettings next = With(settings);
        await _catalog.RegisterAsync(Id);
        await _state.SaveAsync(State with { Settings = next });
    }

    public async Task ChangeAsync(Step[] wanted)
    {
        _fence.Pass();
        await FinishChangeAsync();
        Step[] steps =
        [
            .. await Devices.PlanAsync(Id, Settings.Market.Rules, new[] { wanted }.ToAsyncEnumerable()),
            .. wanted.Where(step => step.Device is not null),
        ];
        await CommitAsync(Settings, await _log.KeepAsync(Id, NextChange(), steps));
    }

    public async Task ImportAsync(Market settings, string stage)
    {
        _fence.Pass();
        await FinishChangeAsync();
        MarketSettings next;
        try
        {
            Market? present = State.Settings?.Market;
            next = With(
                settings with
                {
                    Name = settings.Name ?? present?.Name,
                    RoundMinutes = settings.RoundMinutes ?? present?.RoundMinutes,
                    SettleMinutes = settings.SettleMinutes ?? present?.SettleMinutes,
                    TimeZone = settings.TimeZone ?? present?.TimeZone,
                }
            );
            List<Step> planned = await _kinds.Of(settings.Rules).Devices.PlanImportAsync(Id, settings.Rules, _log.ReadAsync(Id, stage));
            await _log.StageAsync(Id, stage, ChangeLog.Planned, planned);
        }
        catch (RefusedException)
        {
            await _log.DiscardAsync(Id, stage);
            throw;
        }

        await _catalog.RegisterAsync(Id);
        await CommitAsync(next, new Change(NextChange()) { Stage = stage, IsImport = true });
    }

    public async Task<long> CutAsync()
    {
        await FinishChangeAsync();
        await ShardGrain.HoldAllAsync(Devices, Id);
        await _state.SaveAsync(State with { Epoch = State.Epoch + (Epoch.IsClosing(State.Epoch) ? 2 : 1) });
        return State.Epoch;
    }

    public async Task<bool> ReopenAsync(long epoch)
    {
        if (State.Epoch != epoch)
        {
            return false;
        }

        await _state.SaveAsync(State with { Epoch = epoch + 1 });
        (HashSet<IEpochWatcher> watchers, _watchers) = (_watchers, []);
        await Keys.AllBuckets.EachAsync(bucket => Devices.Shard(Id, bucket).AdvanceAsync(epoch + 1));
        await watchers.EachAsync(watcher => watcher.WakeAsync(epoch + 1));
        return true;
    }

    public async Task TidyAsync()
    {
        await FinishChangeAsync();
        await _log.DiscardAbandonedAsync(Id);
    }

    private MarketSettings With(Market settings)
    {
        if (State.Settings is not { } present)
        {
            return new MarketSettings(settings, _clock.GetUtcNow());
        }

        FixedRules.RequireSame(present.Market.Rules, settings.Rules);
        return present with { Market = settings with { Rules = present.Market.Rules, Currency = FixedRules.CurrencyOf(present.Market, settings) } };
    }

    private long NextChange() => (State.Change?.Number ?? 0) + 1;

    private async Task CommitAsync(MarketSettings settings, Change change)
    {
        await _state.SaveAsync(State with { Settings = settings, Change = change });
        await FinishChangeAsync();
    }

    private async Task FinishChangeAsync()
    {
        if (State.Change is not { } change || change.Number == _appliedChange)
        {
            return;
        }

        await Devices.ApplyAsync(
            Id,
            Settings.Market.Rules,
            new ChangeStamp(change.Number, State.Epoch, Quiet: change.IsImport),
            () => _log.ReadAsync(Id, change)
        );
        if (change.Stage is { } stage)
        {
            await _state.SaveAsync(State with { Change = new Change(change.Number) });
            await _log.DiscardAsync(Id, stage);
        }

        _appliedChange = change.Number;
    }
}
