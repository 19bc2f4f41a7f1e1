using Microsoft.Extensions.Logging;
using Orleans.Storage;
using OrleansGrid.Grains.Charging.Bills;
using OrleansGrid.Grains.Charging.OpenAdr;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Hosting;

/// <summary>
/// Brings the rows of an older format up to this one, before the silo joins its cluster. The store is already stamped with the new version,
/// so no older release can open it meanwhile. Every step can be repeated, even by two silos at once, and each market is marked when it is
/// done, so an upgrade that is cut short goes on at the next start.
/// </summary>
/// <remarks>It calls no grain, since the table of members may still list silos that were killed.</remarks>
internal sealed partial class Upgrade(IRowStore rows, IGrainStorage states, BillStore bills, SecretBox secrets, ILogger<Upgrade> logger)
{
    private const string WholeStore = "_all";

    private static readonly Partition Done = new(Table.Markets, "_upgraded");

    public async Task RunAsync(CancellationToken cancellation)
    {
        if (await IsDoneAsync(WholeStore))
        {
            return;
        }

        List<string> markets = await MarketCatalog.NamesIn(rows).ToListAsync(cancellation);
        if (markets.Count > 0)
        {
            LogConverting(StoredFormat.Version, markets.Count);
        }

        foreach (string market in markets)
        {
            cancellation.ThrowIfCancellationRequested();
            if (!await IsDoneAsync(market))
            {
                await bills.IndexAllAsync(market);
                await SealSecretAsync(market);
                await MarkAsync(market);
            }
        }

        await MarkAsync(WholeStore);
    }

    /// <summary>Format 1 stored a utility's secret as it was.</summary>
    private async Task SealSecretAsync(string market)
    {
        var utility = GrainId.Create(UtilityGrain.StoredName, market);
        var stored = new GrainState<UtilityState>();
        await states.ReadStateAsync(UtilityGrain.StoredName, utility, stored);
        if (stored.State is not { Settings: { SealedSecret: null } plain } state)
        {
            return;
        }

        try
        {
            stored.State = state with { Settings = plain.Sealed(secrets) };
            await states.WriteStateAsync(UtilityGrain.StoredName, utility, stored);
        }
        catch (InconsistentStateException)
        {
            // Another silo is starting too.
            await SealSecretAsync(market);
        }
    }

    private async Task<bool> IsDoneAsync(string key) => (await rows.ReadAsync(Done, key))?.As<int>() == StoredFormat.Version;

    private async Task MarkAsync(string key) => await rows.CommitAsync(Done, [RowWrite.Put(key, StoredFormat.Version)]);

    [LoggerMessage(LogLevel.Warning, "Converting the stored data to format {Version} before serving. Markets: {Markets}.")]
    private partial void LogConverting(int version, int markets);
}
