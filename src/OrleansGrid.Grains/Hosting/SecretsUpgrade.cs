using OrleansGrid.Grains.Charging.OpenAdr;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Hosting;

/// <summary>Has the utilities' secrets, which format 1 stored as they were, encrypted as the silo starts. A grain does that when it wakes.</summary>
internal sealed class SecretsUpgrade(IRowStore rows, IGrainFactory grains)
{
    private const string Key = "_secrets";

    public async Task RunAsync(CancellationToken cancellation)
    {
        if (await rows.ReadAsync(Upgrade.Done, Key) is null)
        {
            List<string> markets = await MarketCatalog.NamesIn(rows).ToListAsync(cancellation);
            await markets.EachAsync(market => grains.Grain<IUtilityGrain>(market).FindAsync());
            await rows.CommitAsync(Upgrade.Done, [RowWrite.Put(Key, StoredFormat.Version)]);
        }
    }
}
