using System.Collections.Concurrent;

namespace OrleansGrid.Grains.Markets;

/// <summary>The markets that exist. What never changes about each is kept once a silo, not once a device.</summary>
internal sealed class MarketCatalog(IRowStore rows, IGrainFactory grains, MarketKinds kinds) : IMarketMemory
{
    private static readonly Partition Removals = new(Table.Markets, "_removals");
    private static readonly Partition Names = new(Table.Markets, "_markets");

    private readonly ConcurrentDictionary<string, MarketInfo> _known = new();

    /// <summary>Those that this silo has had to do with.</summary>
    public IEnumerable<MarketInfo> Known => _known.Values;

    /// <summary>It needs no silo to be running. A name here may have no market behind it.</summary>
    public static IAsyncEnumerable<string> NamesIn(IRowStore rows) => rows.AllAsync(Names, KeyRange.All).Select(row => row.Key);

    public async ValueTask<MarketInfo?> FindAsync(string market)
    {
        if (_known.TryGetValue(market, out MarketInfo? info))
        {
            return info;
        }

        // Anyone can ask for any name, so a miss must not cost a grain.
        if (!FieldChecks.IsId(market) || await rows.ReadAsync(Names, market) is null)
        {
            return null;
        }

        if (await grains.Grain<IMarketGrain>(market).FindAsync() is not { Market.Rules: var rules } settings)
        {
            return null;
        }

        return _known.GetOrAdd(market, new MarketInfo(market, rules, settings.CreatedAt, kinds.Of(rules)));
    }

    public async ValueTask<MarketInfo> GetAsync(string market) => await FindAsync(market) ?? throw RefusedException.NoSuch("market", market);

    /// <summary>The settings as they are now, with those that can change.</summary>
    public async Task<Market> SettingsAsync(MarketInfo market) => (await grains.Grain<IMarketGrain>(market.Id).FindAsync())!.Market;

    /// <summary>Comes before the market's own state.</summary>
    public async Task RegisterAsync(string market)
    {
        await RequireNotBeingRemovedAsync(market);
        await rows.CommitAsync(Names, [RowWrite.Put(market, market)]);
    }

    public async Task RequireNotBeingRemovedAsync(string market)
    {
        if (await IsBeingRemovedAsync(market))
        {
            throw RefusedException.Conflict("market", $"market {Problems.Quote(market)} is being deleted; make it again when that is done");
        }
    }

    public async Task<bool> IsListedAsync(string market) => await rows.ReadAsync(Names, market) is not null;

    public async Task<bool> IsBeingRemovedAsync(string market) => await rows.ReadAsync(Removals, market) is not null;

    /// <summary>From here on no silo finds the market anew, and nobody can make one of its id.</summary>
    public async Task BeginRemovalAsync(string market)
    {
        await rows.CommitAsync(Removals, [RowWrite.Put(market, market)]);
        await rows.CommitAsync(Names, [RowWrite.Delete(market)]);
    }

    public Task EndRemovalAsync(string market) => rows.CommitAsync(Removals, [RowWrite.Delete(market)]);

    public void Forget(string market) => _known.TryRemove(market, out _);

    public Task<Page<string>> PickAsync(PageRequest request, Func<string, bool> isWanted) =>
        rows.PickAsync([Names], KeyRange.All, request, row => Task.FromResult(isWanted(row.Key) ? row.Key : null));

    public async Task<Page<string>> ListAsync(PageRequest request) => (await rows.PageAsync([Names], KeyRange.All, request)).Select(row => row.Key);
}
