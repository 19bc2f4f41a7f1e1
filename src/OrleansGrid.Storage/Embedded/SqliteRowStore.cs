using System.Collections.Concurrent;
using Microsoft.Data.Sqlite;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Storage.Embedded;

/// <summary>Rows in SQLite. With a write-ahead log, readers never wait for the writer, so they run on the caller's thread.</summary>
internal sealed class SqliteRowStore : IRowStore, IAsyncDisposable
{
    private const string Select = "SELECT key, value, etag FROM rows WHERE area = $1 AND partition = $2";

    private readonly string _file;
    private readonly SqliteWriter _writer;
    private readonly ConcurrentStack<SqliteSession> _idleReaders = new();
    private readonly SqliteFaults _faults = new();
    private readonly CommitMark _mark;
    private volatile bool _disposed;

    /// <summary>Opens a folder that has passed its <see cref="FolderCheck"/>.</summary>
    public SqliteRowStore(string folder, bool flushToDisk)
    {
        _file = Path.Combine(folder, EmbeddedStorage.FileName);
        if (!File.Exists(_file))
        {
            SqliteSchema.Create(_file, flushToDisk);
        }

        var session = new SqliteSession(_file, SqliteOpenMode.ReadWrite);
        try
        {
            // This flushes the folder, so a power cut cannot leave a mark with no database.
            SqliteSchema.Prepare(session, _file, flushToDisk);
            _mark = new CommitMark(folder);
            _writer = new SqliteWriter(session, new CommitCounter(session, _mark), _faults);
        }
        catch
        {
            session.Dispose();
            _mark?.Dispose();
            throw;
        }
    }

    public async Task<StorageFault?> ProbeAsync()
    {
        await _writer.ProbeAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return _faults.Current;
    }

    public Task<Row?> ReadAsync(Partition partition, string key) =>
        Task.FromResult(Query($"{Select} AND key = $3", partition.Table.ToString(), partition.Key, key).FirstOrDefault());

    public Task<IReadOnlyList<Row>> ScanAsync(Partition partition, KeyRange range, int limit) =>
        Task.FromResult<IReadOnlyList<Row>>(
            Query(
                $"{Select} AND key > $3 AND key < $4 ORDER BY key LIMIT $5",
                partition.Table.ToString(),
                partition.Key,
                range.After,
                range.Before,
                limit
            )
        );

    public Task<string?> CommitAsync(Partition partition, IReadOnlyList<RowWrite> writes)
    {
        RowLimits.Check(partition, writes);
        return _writer.CommitAsync(partition, writes);
    }

    /// <summary>The partitions whose keys begin so. It reads one row of each.</summary>
    public List<Partition> PartitionsOf(Table table, string prefix)
    {
        const string Next =
            "SELECT partition, value, etag FROM rows WHERE area = $1 AND partition > $2 AND partition < $3 ORDER BY partition LIMIT 1";
        var found = new List<Partition>();
        while (Query(Next, table.ToString(), found is [.., var last] ? last.Key : prefix, prefix + KeyRange.Top) is [var row])
        {
            found.Add(new Partition(table, row.Key));
        }

        return found;
    }

    public async ValueTask DisposeAsync()
    {
        _disposed = true;
        while (_idleReaders.TryPop(out SqliteSession? reader))
        {
            reader.Dispose();
        }

        await _writer.DisposeAsync();
        _mark.Dispose();
    }

    private List<Row> Query(string sql, params ReadOnlySpan<object> values)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        _idleReaders.TryPop(out SqliteSession? session);
        try
        {
            session ??= new SqliteSession(_file, SqliteOpenMode.ReadOnly);
            var rows = new List<Row>();
            using SqliteDataReader reader = session.With(sql, values).ExecuteReader();
            while (reader.Read())
            {
                rows.Add(new Row(reader.GetString(0), reader.GetFieldValue<byte[]>(1), reader.GetString(2)));
            }

            return rows;
        }
        catch (SqliteException e)
        {
            throw _faults.NoteFailure(e, isOfWrite: false);
        }
        finally
        {
            if (session is not null)
            {
                _idleReaders.Push(session);
            }
        }
    }
}
