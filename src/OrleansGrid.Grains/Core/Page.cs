namespace OrleansGrid.Grains.Core;

/// <summary>Part of a list. <c>Next</c>, when not null, is where the rest begins.</summary>
internal sealed record Page<T>(IReadOnlyList<T> Items, string? Next)
{
    public Page<TOther> Select<TOther>(Func<T, TOther> map) => new([.. Items.Select(map)], Next);
}

internal readonly record struct PageRequest(string? After = null, int Limit = RowLimits.RowsInPage);

internal static class Paging
{
    public static async Task<Page<Row>> PageAsync(this IRowStore rows, IReadOnlyList<Partition> partitions, KeyRange range, PageRequest request)
    {
        (IReadOnlyList<Row> found, bool more) = await rows.MergeAsync(partitions, range.Past(request.After), request.Limit);
        return new Page<Row>(found, more ? found[^1].Key : null);
    }

    /// <summary>A page of what <paramref name="pick"/> makes of some rows. Its <c>Next</c> never names a row that was left out.</summary>
    public static async Task<Page<T>> PickAsync<T>(
        this IRowStore rows,
        IReadOnlyList<Partition> partitions,
        KeyRange range,
        PageRequest request,
        Func<Row, Task<T?>> pick
    )
        where T : class
    {
        var picked = new List<(string Key, T Item)>();
        string? after = request.After;
        do
        {
            Page<Row> page = await rows.PageAsync(partitions, range, request with { After = after });
            List<T?> items = await page.Items.MapAsync(pick);
            picked.AddRange(page.Items.Zip(items).Where(pair => pair.Second is not null).Select(pair => (pair.First.Key, pair.Second!)));
            after = page.Next;
        } while (after is not null && picked.Count < request.Limit);

        bool hasMore = after is not null || picked.Count > request.Limit;
        return new Page<T>([.. picked.Take(request.Limit).Select(each => each.Item)], hasMore ? picked[request.Limit - 1].Key : null);
    }

    public static async IAsyncEnumerable<T> AllAsync<T>(Func<PageRequest, Task<Page<T>>> read, string? after = null)
    {
        do
        {
            Page<T> page = await read(new PageRequest(after, RowLimits.RowsInPage));
            foreach (T item in page.Items)
            {
                yield return item;
            }

            after = page.Next;
        } while (after is not null);
    }
}
