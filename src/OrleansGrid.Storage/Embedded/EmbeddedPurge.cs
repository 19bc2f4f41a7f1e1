using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Storage.Embedded;

internal sealed class EmbeddedPurge(SqliteRowStore rows) : IMarketPurge
{
    public async Task<bool> PurgeAsync(string market)
    {
        Partition[] own = [.. Enum.GetValues<Table>().SelectMany(table => rows.PartitionsOf(table, $"{market}|"))];
        foreach (Partition partition in own)
        {
            await rows.DeleteAllAsync(partition, KeyRange.All);
        }

        bool hasFound = own.Length > 0;
        foreach (Partition states in rows.PartitionsOf(Table.Markets, RowGrainStorage.Prefix))
        {
            hasFound |=
                await rows.ReadAsync(states, market) is not null || (await rows.ScanAsync(states, KeyRange.Prefix($"{market}|"), 1)).Count > 0;
            await rows.DeleteAllAsync(states, KeyRange.Prefix($"{market}|"));
            await rows.CommitAsync(states, [RowWrite.Delete(market)]);
        }

        return hasFound;
    }
}
