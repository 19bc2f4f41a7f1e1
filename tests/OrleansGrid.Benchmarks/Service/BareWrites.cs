using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Benchmarks.Service;

/// <summary>The least time that storing so many rows can take: ready-made bytes, in full batches and in the order of their keys.</summary>
internal static class BareWrites
{
    public static Task<TimeSpan> TimeAsync(BenchService service, string name, int count, int bytes)
    {
        IRowStore rows = service.Get<IRowStore>();
        byte[] value = new byte[bytes];
        ILookup<int, RowWrite> buckets = Enumerable
            .Range(0, count)
            .ToLookup(row => row % Keys.Buckets, row => new RowWrite(WriteKind.Put, Keys.Sortable(row), value));
        return Timing.OfAsync(() => buckets.EachAsync(writes => rows.CommitAllAsync(Keys.Bucket(Table.Rounds, "bare", name, writes.Key), writes)));
    }
}
