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
