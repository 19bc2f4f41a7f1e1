using System.Collections.Concurrent;
using System.Globalization;
using Microsoft.Data.Sqlite;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Storage.Embedded;

/// <summary>The one thread that writes. Whatever queued during a flush to disk shares the next one.</summary>
internal sealed class SqliteWriter : IAsyncDisposable
{
    private const int MostQueued = 100_000;
    private const int RowsInTransaction = 5_000;
    private const string ThisRow = "area = $1 AND partition = $2 AND key = $3";

    private readonly BlockingCollection<Batch> _queue = new(MostQueued);
    private readonly SqliteSession _session;
    private readonly Task _loop;
    private long _lastETag = Random.Shared.NextInt64();

    public SqliteWriter(SqliteSession session)
    {
        _session = session;
        _loop = Task.Factory.StartNew(Run, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    public Task<string?> CommitAsync(Partition partition, IReadOnlyList<RowWrite> writes)
    {
        var batch = new Batch(partition, writes);
        return _queue.TryAdd(batch) ? batch.Task : throw new IOException($"Embedded storage has {MostQueued} writes waiting.");
    }

    public async ValueTask DisposeAsync()
    {
        _queue.CompleteAdding();
        await _loop;
        _session.Dispose();
        _queue.Dispose();
    }

    private void Run()
    {
        var group = new List<Batch>();
        foreach (Batch first in _queue.GetConsumingEnumerable())
        {
            group.Add(first);
            for (int rows = first.Writes.Count; rows < RowsInTransaction && _queue.TryTake(out Batch? next); rows += next.Writes.Count)
            {
                group.Add(next);
            }

            Commit(group);
            group.Clear();
        }
    }

    private void Commit(List<Batch> group)
    {
        try
        {
            _session.Execute("BEGIN IMMEDIATE");
            group.ForEach(Apply);
            _session.Execute("COMMIT");
            group.ForEach(batch => batch.Finish());
        }
        catch (SqliteException e)
        {
            RollBack();
            group.ForEach(batch => batch.SetException(new IOException($"Embedded storage failed: {e.Message}", e)));
        }
    }

    private void RollBack()
    {
        try
        {
            _session.Execute("ROLLBACK");
        }
        catch (SqliteException)
        {
            // After some faults, such as a full disk, SQLite has already rolled back.
        }
    }

    private void Apply(Batch batch)
    {
        batch.ETag = unchecked(++_lastETag).ToString("x", CultureInfo.InvariantCulture);
        string area = batch.Partition.Table.ToString();
        if (batch.Writes is [{ Kind: WriteKind.Replace } only])
        {
            // A grain's state, which is most writes, is checked and written in one search.
            const string Replace = $"UPDATE rows SET etag = $4, value = $5 WHERE {ThisRow} AND etag = $6";
            batch.Conflict = _session.Execute(Replace, area, batch.Partition.Key, only.Key, batch.ETag, only.Value, only.ETag!) == 1 ? null : only;
            return;
        }

        if (batch.Writes.All(write => write.Kind == WriteKind.Insert))
        {
            batch.Conflict = InsertAllOrNone(batch.Partition, batch.Writes, batch.ETag);
            return;
        }

        // Checking first spares a savepoint: no other writer can come between.
        batch.Conflict = batch.Writes.FirstOrDefault(write => !Holds(batch.Partition, write));
        if (batch.Conflict is not null)
        {
            return;
        }

        foreach (RowWrite write in batch.Writes)
        {
            _ =
                write.Kind == WriteKind.Delete
                    ? _session.Execute($"DELETE FROM rows WHERE {ThisRow}", area, batch.Partition.Key, write.Key)
                    : _session.Execute(
                        "INSERT OR REPLACE INTO rows VALUES ($1, $2, $3, $4, $5)",
                        area,
                        batch.Partition.Key,
                        write.Key,
                        batch.ETag,
                        write.Value
                    );
        }
    }

    /// <summary>Returns the write whose row was there. That is rare, so undoing costs less than looking first.</summary>
    private RowWrite? InsertAllOrNone(Partition partition, IReadOnlyList<RowWrite> writes, string eTag)
    {
        string area = partition.Table.ToString();
        foreach ((int place, RowWrite write) in writes.Index())
        {
            if (_session.Execute("INSERT OR IGNORE INTO rows VALUES ($1, $2, $3, $4, $5)", area, partition.Key, write.Key, eTag, write.Value) == 0)
            {
                foreach (RowWrite inserted in writes.Take(place))
                {
                    _session.Execute($"DELETE FROM rows WHERE {ThisRow}", area, partition.Key, inserted.Key);
                }

                return write;
            }
        }

        return null;
    }

    private bool Holds(Partition partition, RowWrite write) =>
        (write.Kind != WriteKind.Insert && write.ETag is null)
        || write.ETag
            == (string?)_session.With($"SELECT etag FROM rows WHERE {ThisRow}", partition.Table.ToString(), partition.Key, write.Key).ExecuteScalar();

    private sealed class Batch(Partition partition, IReadOnlyList<RowWrite> writes)
        : TaskCompletionSource<string?>(TaskCreationOptions.RunContinuationsAsynchronously)
    {
        public Partition Partition { get; } = partition;

        public IReadOnlyList<RowWrite> Writes { get; } = writes;

        public RowWrite? Conflict { get; set; }

        public string? ETag { get; set; }

        public void Finish()
        {
            if (Conflict is null)
            {
                SetResult(Writes[0].Kind == WriteKind.Delete ? null : ETag);
            }
            else
            {
                SetException(new RowConflictException(Partition, Conflict.Key));
            }
        }
    }
}
