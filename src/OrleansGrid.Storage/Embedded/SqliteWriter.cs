using System.Collections.Concurrent;
using System.Diagnostics;
using System.Globalization;
using Microsoft.Data.Sqlite;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Storage.Embedded;

/// <summary>The one thread that writes. Whatever queued during a flush to disk shares the next one.</summary>
internal sealed class SqliteWriter : IAsyncDisposable
{
    private const int MostQueued = 100_000;
    private const int RowsInTransaction = 5_000;
    private const int PageBytes = 4_096;
    private const int LeastProofBytes = 1024 * 1024;
    private const int MostProofBytes = 16 * 1024 * 1024;
    private const string ThisRow = "area = $1 AND partition = $2 AND key = $3";

    // Anyone may ask for a probe, so that must not wear out the disk.
    private static readonly TimeSpan ProbeLasts = TimeSpan.FromSeconds(1);

    private readonly BlockingCollection<Batch> _queue = new(MostQueued);
    private readonly SqliteSession _session;
    private readonly CommitCounter _counter;
    private readonly SqliteFaults _faults;
    private readonly Task _loop;
    private long _lastETag = Random.Shared.NextInt64();
    private long _probedAt;
    private int _proofBytes;

    public SqliteWriter(SqliteSession session, CommitCounter counter, SqliteFaults faults)
    {
        (_session, _counter, _faults) = (session, counter, faults);
        _loop = Task.Factory.StartNew(Run, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    public Task<string?> CommitAsync(Partition partition, IReadOnlyList<RowWrite> writes)
    {
        var batch = new Batch(partition, writes);
        return _queue.TryAdd(batch) ? batch.Task : throw new IOException($"Embedded storage has {MostQueued} writes waiting.");
    }

    /// <summary>Makes a commit of no rows, unless a recent commit has shown how things stand.</summary>
    public Task ProbeAsync()
    {
        var probe = new Batch(default, []);
        bool isDue = Stopwatch.GetElapsedTime(Volatile.Read(ref _probedAt)) > ProbeLasts;
        return isDue && _queue.TryAdd(probe) ? probe.Task : Task.CompletedTask;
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

        // If this fails, the database looks as it does after a crash.
        TryTransaction(() => _counter.Commit(staysOpen: false));
    }

    private void Commit(List<Batch> group)
    {
        if (group.Exists(batch => batch.IsProbe))
        {
            Probe();
        }

        Exception? failure = TryTransaction(() => Write(group));
        if (failure is null)
        {
            group.ForEach(batch => batch.Finish());
            return;
        }

        long bytes = group.SelectMany(batch => batch.Writes).Sum(write => (long)write.Value.Length + PageBytes);
        _proofBytes = (int)Math.Clamp(Math.Max(bytes, _proofBytes), LeastProofBytes, MostProofBytes);
        group.ForEach(batch => batch.SetException(_faults.NoteFailure(failure, isOfWrite: true)));
    }

    private void Write(List<Batch> group)
    {
        if (group.Sum(Apply) == 0)
        {
            // With no page changed, there is nothing to count or flush.
            _session.Execute("COMMIT");
            return;
        }

        _counter.Commit();
        if (!_faults.IsUnwritable)
        {
            Volatile.Write(ref _probedAt, Stopwatch.GetTimestamp());
        }
    }

    /// <summary>A small write can fit on a disk that is too full for others. So a fault ends only when one as large as those that failed fits.</summary>
    private void Probe()
    {
        if (TryTransaction(() => _counter.Commit(_faults.IsUnwritable ? _proofBytes : 0)) is { } failure)
        {
            _proofBytes = Math.Max(_proofBytes, LeastProofBytes);
            _faults.NoteFailure(failure, isOfWrite: true);
        }
        else
        {
            _proofBytes = 0;
            _faults.NoteWritable();
        }

        Volatile.Write(ref _probedAt, Stopwatch.GetTimestamp());
    }

    /// <summary>Begins a transaction for the work to commit. Returns its failure, if any.</summary>
    private Exception? TryTransaction(Action work)
    {
        try
        {
            _session.Execute("BEGIN IMMEDIATE");
            work();
            return null;
        }
        catch (Exception e) when (e is SqliteException or IOException)
        {
            RollBack();
            return e;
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

    /// <summary>Returns how many rows it changed.</summary>
    private int Apply(Batch batch)
    {
        batch.ETag = unchecked(++_lastETag).ToString("x", CultureInfo.InvariantCulture);
        string area = batch.Partition.Table.ToString();
        if (batch.Writes is [{ Kind: WriteKind.Replace } only])
        {
            // A grain's state, which is most writes, is checked and written in one search.
            const string Replace = $"UPDATE rows SET etag = $4, value = $5 WHERE {ThisRow} AND etag = $6";
            batch.Conflict = _session.Execute(Replace, area, batch.Partition.Key, only.Key, batch.ETag, only.Value, only.ETag!) == 1 ? null : only;
            return batch.Conflict is null ? 1 : 0;
        }

        if (batch.Writes.All(write => write.Kind == WriteKind.Insert))
        {
            batch.Conflict = InsertAllOrNone(batch.Partition, batch.Writes, batch.ETag);
            return batch.Conflict is null ? batch.Writes.Count : 0;
        }

        // Checking first spares a savepoint: no other writer can come between.
        batch.Conflict = batch.Writes.FirstOrDefault(write => !Holds(batch.Partition, write));
        if (batch.Conflict is not null)
        {
            return 0;
        }

        int changed = 0;
        foreach (RowWrite write in batch.Writes)
        {
            changed +=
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

        return changed;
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

        public bool IsProbe => Writes.Count == 0;

        public RowWrite? Conflict { get; set; }

        public string? ETag { get; set; }

        public void Finish()
        {
            if (Conflict is null)
            {
                SetResult(Writes is [{ Kind: WriteKind.Delete }, ..] ? null : ETag);
            }
            else
            {
                SetException(new RowConflictException(Partition, Conflict.Key));
            }
        }
    }
}
