using System.Globalization;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Charging.Tests.WholeSite;

/// <summary>Rows in memory, under the real stores' limits. A write can fail before it is made or after, and all can be down.</summary>
internal sealed class FaultyRows(World world) : IRowStore
{
    private readonly Dictionary<Partition, SortedList<string, Row>> _partitions = [];
    private readonly Spell _outage = new(world, Mishap.StorageDown, everyMinutes: 90, mostSeconds: 150);
    private readonly Spell _ledgerOutage = new(world, Mishap.LedgerDown, everyMinutes: 30, mostSeconds: 400);
    private long _writes;

    public bool IsDown => _outage.IsOn;

    public void Tick()
    {
        _outage.Begins();
        _ledgerOutage.Begins();
    }

    public Task<Row?> ReadAsync(Partition partition, string key) =>
        FailsToRead() ? Failure<Row?>() : Task.FromResult(_partitions.GetValueOrDefault(partition)?.GetValueOrDefault(key));

    public Task<IReadOnlyList<Row>> ScanAsync(Partition partition, KeyRange range, int limit)
    {
        bool IsInRange(Row row) => string.CompareOrdinal(row.Key, range.After) > 0 && string.CompareOrdinal(row.Key, range.Before) < 0;
        return FailsToRead()
            ? Failure<IReadOnlyList<Row>>()
            : Task.FromResult<IReadOnlyList<Row>>([.. _partitions.GetValueOrDefault(partition)?.Values.Where(IsInRange).Take(limit) ?? []]);
    }

    public Task<string?> CommitAsync(Partition partition, IReadOnlyList<RowWrite> writes)
    {
        RowLimits.Check(partition, writes);

        // The books have few writes, so theirs fail more often.
        int oneIn = partition.Table == Table.Ledger ? 12 : 150;
        if (IsDown || (partition.Table == Table.Ledger && _ledgerOutage.IsOn) || world.Strikes(Mishap.WriteFailed, oneIn, partition.Key))
        {
            return Failure<string?>();
        }

        SortedList<string, Row> rows = _partitions.GetValueOrDefault(partition) ?? (_partitions[partition] = new(StringComparer.Ordinal));
        if (writes.FirstOrDefault(write => Conflicts(write, rows)) is { } conflict)
        {
            return Task.FromException<string?>(new RowConflictException(partition, conflict.Key));
        }

        string eTag = (++_writes).ToString(CultureInfo.InvariantCulture);
        foreach (RowWrite write in writes)
        {
            Apply(write, rows, eTag);
        }

        return world.Strikes(Mishap.WriteUnanswered, oneIn, partition.Key) ? Failure<string?>() : Task.FromResult<string?>(eTag);
    }

    private static Task<T> Failure<T>() => Task.FromException<T>(new MishapException());

    private static bool Conflicts(RowWrite write, SortedList<string, Row> rows) =>
        (write.Kind == WriteKind.Insert || write.ETag is not null) && write.ETag != rows.GetValueOrDefault(write.Key)?.ETag;

    private void Apply(RowWrite write, SortedList<string, Row> rows, string eTag)
    {
        if (world.IsTraced)
        {
            world.Note($"row {write.Key}", System.Text.Encoding.UTF8.GetString(write.Value));
        }

        if (write.Kind == WriteKind.Delete)
        {
            rows.Remove(write.Key);
        }
        else
        {
            rows[write.Key] = new Row(write.Key, write.Value, eTag);
        }
    }

    private bool FailsToRead() => IsDown || world.Strikes(Mishap.ReadFailed, 400);
}
