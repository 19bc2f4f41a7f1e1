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
    private volatile bool _disposed;

    public SqliteRowStore(string file, bool flushToDisk)
    {
        _file = file;
        PrivateFolder.OpenFile(file, FileMode.OpenOrCreate).Dispose();
        var session = new SqliteSession(file, SqliteOpenMode.ReadWrite);
        try
        {
            SqliteSchema.Prepare(session, file, flushToDisk);
        }
        catch
        {
            session.Dispose();
            throw;
        }

        _writer = new SqliteWriter(session);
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
    }

    private List<Row> Query(string sql, params ReadOnlySpan<object> values)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        SqliteSession session = _idleReaders.TryPop(out SqliteSession? idle) ? idle : new SqliteSession(_file, SqliteOpenMode.ReadOnly);
        try
        {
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
            throw new IOException($"Embedded storage failed: {e.Message}", e);
        }
        finally
        {
            _idleReaders.Push(session);
        }
    }
}
