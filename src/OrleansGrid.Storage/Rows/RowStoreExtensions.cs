namespace OrleansGrid.Storage.Rows;

/// <summary>Reads and writes that take more than one page or batch.</summary>
internal static class RowStoreExtensions
{
    private const int BatchesAtOnce = 8;

    public static async Task<T?> ReadAsync<T>(this IRowStore store, Partition partition, string key)
        where T : class => (await store.ReadAsync(partition, key))?.As<T>();

    public static async IAsyncEnumerable<IReadOnlyList<Row>> PagesAsync(
        this IRowStore store,
        Partition partition,
        KeyRange range,
        int pageSize = RowLimits.RowsInPage
    )
    {
        while (await store.ScanAsync(partition, range, pageSize) is { Count: > 0 } page)
        {
            yield return page;
            if (page.Count < pageSize)
            {
                yield break;
            }

            range = range.Past(page[^1].Key);
        }
    }

    public static IAsyncEnumerable<Row> AllAsync(this IRowStore store, Partition partition, KeyRange range, int pageSize = RowLimits.RowsInPage) =>
        store.PagesAsync(partition, range, pageSize).SelectMany(page => page);

    /// <summary>Up to <paramref name="limit"/> rows of several partitions, in one key order. No key may be in two of them.</summary>
    public static async Task<(IReadOnlyList<Row> Rows, bool More)> MergeAsync(
        this IRowStore store,
        IReadOnlyList<Partition> partitions,
        KeyRange range,
        int limit
    )
    {
        // Keys spread evenly, so twice a fair share nearly always fills the page.
        int share = Math.Min(limit, (2 * limit / partitions.Count) + 16) + 1;
        IReadOnlyList<Row>[] pages = await Task.WhenAll(partitions.Select(partition => store.ScanAsync(partition, range, share)));
        string? knownUpTo = pages.Where(page => page.Count == share).Select(page => page[^2].Key).Min(StringComparer.Ordinal);
        List<Row> rows =
        [
            .. pages
                .SelectMany(page => page)
                .Where(row => knownUpTo is null || string.CompareOrdinal(row.Key, knownUpTo) <= 0)
                .OrderBy(row => row.Key, StringComparer.Ordinal),
        ];
        return ([.. rows.Take(limit)], knownUpTo is not null || rows.Count > limit);
    }

    /// <summary>Writes in as few batches as fit. Each batch is atomic; the whole is not.</summary>
    public static async Task CommitAllAsync(this IRowStore store, Partition partition, IEnumerable<RowWrite> writes)
    {
        foreach (List<RowWrite>[] batches in Batches(writes).Chunk(BatchesAtOnce))
        {
            await Task.WhenAll(batches.Select(batch => store.CommitAsync(partition, batch)));
        }
    }

    /// <summary>Writes the rows that are not there yet, and replaces none. Returns those that were there.</summary>
    public static async Task<List<Row>> InsertAllAsync(this IRowStore store, Partition partition, IEnumerable<RowWrite> writes)
    {
        var present = new List<Row>();
        foreach (List<RowWrite>[] batches in Batches(writes.Select(write => write with { Kind = WriteKind.Insert })).Chunk(BatchesAtOnce))
        {
            Row[][] found = await Task.WhenAll(batches.Select(batch => InsertMissingAsync(store, partition, batch)));
            present.AddRange(found.SelectMany(rows => rows));
        }

        return present;
    }

    public static async Task DeleteAllAsync(this IRowStore store, Partition partition, KeyRange range)
    {
        await foreach (IReadOnlyList<Row> page in store.PagesAsync(partition, range, RowLimits.WritesInBatch))
        {
            await store.CommitAsync(partition, [.. page.Select(row => RowWrite.Delete(row.Key))]);
        }
    }

    private static async Task<Row[]> InsertMissingAsync(IRowStore store, Partition partition, List<RowWrite> batch)
    {
        try
        {
            await store.CommitAsync(partition, batch);
            return [];
        }
        catch (RowConflictException)
        {
            Row?[] found = await Task.WhenAll(batch.Select(write => store.ReadAsync(partition, write.Key)));
            Row[] present = [.. found.OfType<Row>()];
            if (present.Length == 0)
            {
                throw;
            }

            List<RowWrite> missing = [.. batch.Where((_, place) => found[place] is null)];
            return missing.Count == 0 ? present : [.. present, .. await InsertMissingAsync(store, partition, missing)];
        }
    }

    private static IEnumerable<List<RowWrite>> Batches(IEnumerable<RowWrite> writes)
    {
        var batch = new List<RowWrite>();
        int bytes = 0;
        foreach (RowWrite write in writes)
        {
            if (batch.Count == RowLimits.WritesInBatch || bytes + write.Value.Length > RowLimits.BatchValueBytes)
            {
                yield return batch;
                (batch, bytes) = ([], 0);
            }

            batch.Add(write);
            bytes += write.Value.Length;
        }

        if (batch.Count > 0)
        {
            yield return batch;
        }
    }
}
