using OrleansGrid.Grains.Charging.Bills;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Hosting;

/// <summary>
/// Brings the rows of an older format up to this one, before the silo serves. The store is already stamped with the new version, so no
/// older release can open it meanwhile. Each market is marked when it is done, so an upgrade that is cut short goes on at the next start.
/// </summary>
internal sealed class Upgrade(IRowStore rows, BillStore bills)
{
    private const string WholeStore = "_all";

    public static readonly Partition Done = new(Table.Markets, "_upgraded");

    public async Task RunAsync(CancellationToken cancellation)
    {
        if (await IsDoneAsync(WholeStore))
        {
            return;
        }

        await foreach (string market in MarketCatalog.NamesIn(rows).WithCancellation(cancellation))
        {
            if (!await IsDoneAsync(market))
            {
                await bills.IndexAllAsync(market);
                await MarkAsync(market);
            }
        }

        await MarkAsync(WholeStore);
    }

    private async Task<bool> IsDoneAsync(string key) => (await rows.ReadAsync(Done, key))?.As<int>() == StoredFormat.Version;

    private async Task MarkAsync(string key) => await rows.CommitAsync(Done, [RowWrite.Put(key, StoredFormat.Version)]);
}
