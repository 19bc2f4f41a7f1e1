using Azure;
using Azure.Data.Tables;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Storage.Tables;

/// <summary>Rows in Azure Tables. A value is split over binary properties. The SDK's own policy backs off when throttled.</summary>
internal sealed class TableRowStore(TableServiceClient service, string prefix) : IRowStore
{
    private readonly Dictionary<Table, TableClient> _tables = Enum.GetValues<Table>()
        .ToDictionary(table => table, table => service.GetTableClient(prefix + table));

    public Task CreateTablesAsync() => Task.WhenAll(_tables.Values.Select(table => table.CreateIfNotExistsAsync()));

    public async Task<Row?> ReadAsync(Partition partition, string key)
    {
        NullableResponse<TableEntity> found = await _tables[partition.Table]
            .GetEntityIfExistsAsync<TableEntity>(partition.Key, key)
            .ConfigureAwait(false);
        return found.HasValue ? RowOf(found.Value!) : null;
    }

    public async Task<IReadOnlyList<Row>> ScanAsync(Partition partition, KeyRange range, int limit)
    {
        string filter = TableClient.CreateQueryFilter($"PartitionKey eq {partition.Key} and RowKey gt {range.After} and RowKey lt {range.Before}");
        var rows = new List<Row>();

        // A page may be short or empty and still not be the last, so only the pager knows when to stop.
        await foreach (
            TableEntity entity in _tables[partition.Table]
                .QueryAsync<TableEntity>(filter, Math.Min(limit, RowLimits.RowsInPage))
                .ConfigureAwait(false)
        )
        {
            rows.Add(RowOf(entity));
            if (rows.Count == limit)
            {
                break;
            }
        }

        return rows;
    }

    public Task<string?> CommitAsync(Partition partition, IReadOnlyList<RowWrite> writes)
    {
        RowLimits.Check(partition, writes);
        return writes.Count == 1 ? CommitOneAsync(partition, writes[0]) : CommitBatchAsync(partition, writes);
    }

    private static bool IsConflict(RequestFailedException e) => e.Status is 409 or 412 || e.ErrorCode is "ResourceNotFound" or "EntityNotFound";

    private static ETag ConditionOf(RowWrite write) => write.ETag is null ? ETag.All : new ETag(write.ETag);

    internal static Row RowOf(TableEntity entity)
    {
        using var value = new MemoryStream();
        for (int i = 0; entity.GetBinary($"Value{i}") is { } piece; i++)
        {
            value.Write(piece);
        }

        return new Row(entity.RowKey, value.ToArray(), entity.ETag.ToString());
    }

    private static TableEntity EntityOf(Partition partition, RowWrite write)
    {
        var entity = new TableEntity(partition.Key, write.Key);
        foreach ((int i, byte[] piece) in write.Value.Chunk(RowLimits.PropertyBytes).Index())
        {
            entity[$"Value{i}"] = piece;
        }

        return entity;
    }

    private static TableTransactionAction ActionOf(Partition partition, RowWrite write) =>
        write.Kind switch
        {
            WriteKind.Put => new(TableTransactionActionType.UpsertReplace, EntityOf(partition, write)),
            WriteKind.Insert => new(TableTransactionActionType.Add, EntityOf(partition, write)),
            WriteKind.Replace => new(TableTransactionActionType.UpdateReplace, EntityOf(partition, write), ConditionOf(write)),
            _ => new(TableTransactionActionType.Delete, EntityOf(partition, write), ConditionOf(write)),
        };

    private async Task<string?> CommitOneAsync(Partition partition, RowWrite write)
    {
        TableClient table = _tables[partition.Table];
        try
        {
            Response response = await (
                write.Kind switch
                {
                    WriteKind.Put => table.UpsertEntityAsync(EntityOf(partition, write), TableUpdateMode.Replace),
                    WriteKind.Insert => table.AddEntityAsync(EntityOf(partition, write)),
                    WriteKind.Replace => table.UpdateEntityAsync(EntityOf(partition, write), ConditionOf(write), TableUpdateMode.Replace),
                    _ => table.DeleteEntityAsync(partition.Key, write.Key, ConditionOf(write)),
                }
            ).ConfigureAwait(false);
            return response.Status == 404 && write.ETag is not null
                ? throw new RowConflictException(partition, write.Key)
                : response.Headers.ETag?.ToString();
        }
        catch (RequestFailedException e) when (IsConflict(e))
        {
            throw new RowConflictException(partition, write.Key);
        }
    }

    private async Task<string?> CommitBatchAsync(Partition partition, IReadOnlyList<RowWrite> writes)
    {
        List<RowWrite> left = [.. writes];
        while (left.Count > 0)
        {
            try
            {
                Response<IReadOnlyList<Response>> responses = await _tables[partition.Table]
                    .SubmitTransactionAsync(left.Select(write => ActionOf(partition, write)))
                    .ConfigureAwait(false);
                return writes[0].Kind == WriteKind.Delete ? null : responses.Value[0].Headers.ETag?.ToString();
            }
            catch (TableTransactionFailedException e) when (IsConflict(e) && e.FailedTransactionActionIndex is { } index)
            {
                // A batch fails on deleting a row that is already gone.
                if (left[index] is not { Kind: WriteKind.Delete, ETag: null })
                {
                    throw new RowConflictException(partition, left[index].Key);
                }

                left.RemoveAt(index);
            }
        }

        return null;
    }
}
