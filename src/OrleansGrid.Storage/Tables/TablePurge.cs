using Azure;
using Azure.Data.Tables;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Storage.Tables;

internal sealed class TablePurge(TableServiceClient service, string prefix, IRowStore rows) : IMarketPurge
{
    private const int DeletesAtOnce = 32;
    private static readonly string[] KeysAlone = ["PartitionKey", "RowKey"];

    public async Task<bool> PurgeAsync(string market)
    {
        bool hasFound = false;
        var partitions = KeyRange.Prefix($"{market}|");
        string filter = TableClient.CreateQueryFilter($"PartitionKey gt {partitions.After} and PartitionKey lt {partitions.Before}");
        foreach (Table table in Enum.GetValues<Table>())
        {
            await foreach (
                Page<TableEntity> page in service.GetTableClient(prefix + table).QueryAsync<TableEntity>(filter, select: KeysAlone).AsPages()
            )
            {
                foreach (IGrouping<string, TableEntity> partition in page.Values.GroupBy(entity => entity.PartitionKey))
                {
                    await rows.CommitAllAsync(new Partition(table, partition.Key), partition.Select(entity => RowWrite.Delete(entity.RowKey)));
                    hasFound = true;
                }
            }
        }

        // Orleans gives each grain a partition, of the cluster's name, the grain's type and its key, with underscores between.
        TableClient grains = service.GetTableClient(prefix + TableStorage.GrainsTable);
        IAsyncEnumerable<TableEntity> states = grains
            .QueryAsync<TableEntity>(filter: (string?)null, select: KeysAlone)
            .Where(entity => entity.PartitionKey.Split('_', 3) is [_, _, var key] && MarketKeys.IsOf(key, market));
        await foreach (TableEntity[] lot in states.Chunk(DeletesAtOnce))
        {
            await Task.WhenAll(lot.Select(entity => grains.DeleteEntityAsync(entity.PartitionKey, entity.RowKey)));
            hasFound = true;
        }

        return hasFound;
    }
}
