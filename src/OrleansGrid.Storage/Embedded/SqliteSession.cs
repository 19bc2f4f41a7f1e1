using Microsoft.Data.Sqlite;

namespace OrleansGrid.Storage.Embedded;

/// <summary>One connection with its statements prepared once. For one thread at a time.</summary>
internal sealed class SqliteSession : IDisposable
{
    private readonly SqliteConnection _connection;
    private readonly Dictionary<string, SqliteCommand> _prepared = [];

    public SqliteSession(string file, SqliteOpenMode mode)
    {
        _connection = new SqliteConnection(
            new SqliteConnectionStringBuilder
            {
                DataSource = file,
                Mode = mode,
                Pooling = false,
            }.ToString()
        );
        _connection.Open();
    }

    /// <summary>The statement, with these values for <c>$1</c>, <c>$2</c> and so on.</summary>
    public SqliteCommand With(string sql, params ReadOnlySpan<object> values)
    {
        if (!_prepared.TryGetValue(sql, out SqliteCommand? command))
        {
            _prepared[sql] = command = _connection.CreateCommand();
            command.CommandText = sql;
            for (int i = 1; i <= values.Length; i++)
            {
                command.Parameters.Add(new SqliteParameter($"${i}", null));
            }
        }

        for (int i = 0; i < values.Length; i++)
        {
            command.Parameters[i].Value = values[i];
        }

        return command;
    }

    public int Execute(string sql, params ReadOnlySpan<object> values) => With(sql, values).ExecuteNonQuery();

    public long Number(string sql) => (long)With(sql).ExecuteScalar()!;

    public string Text(string sql) => (string)With(sql).ExecuteScalar()!;

    /// <summary>Makes a long statement fail with SQLITE_INTERRUPT once it is cancelled.</summary>
    public void InterruptOn(CancellationToken cancellation)
    {
        const int StepsBetweenLooks = 1_000;
        SQLitePCL.raw.sqlite3_progress_handler(_connection.Handle, StepsBetweenLooks, _ => cancellation.IsCancellationRequested ? 1 : 0, null);
    }

    public void Dispose()
    {
        foreach (SqliteCommand command in _prepared.Values)
        {
            command.Dispose();
        }

        _connection.Dispose();
    }
}
