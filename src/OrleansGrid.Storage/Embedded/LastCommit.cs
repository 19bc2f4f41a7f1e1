using Microsoft.Data.Sqlite;

namespace OrleansGrid.Storage.Embedded;

/// <summary>The row that every commit updates, by which a database shows how far it goes.</summary>
/// <param name="Database">A random number that tells this database from others.</param>
/// <param name="Number">Rises with each commit.</param>
/// <param name="Checkpointed">A commit that is known to be in the database's own file, and not only in its log.</param>
/// <param name="IsOpen">Whether a service had the database open, and so may have made later commits.</param>
internal sealed record LastCommit(long Database, long Number, long Checkpointed, bool IsOpen)
{
    public const string CreateTable =
        "CREATE TABLE IF NOT EXISTS last_commit (id INTEGER PRIMARY KEY, database_id INTEGER, number INTEGER, checkpointed INTEGER, is_open INTEGER, padding BLOB)";

    /// <summary>Null for a database whose commits were never counted.</summary>
    public static LastCommit? In(SqliteSession session)
    {
        if (session.Number("SELECT count(*) FROM sqlite_schema WHERE name = 'last_commit'") == 0)
        {
            return null;
        }

        using SqliteDataReader row = session.With("SELECT database_id, number, checkpointed, is_open FROM last_commit").ExecuteReader();
        return row.Read() ? new LastCommit(row.GetInt64(0), row.GetInt64(1), row.GetInt64(2), row.GetBoolean(3)) : null;
    }

    /// <summary>The padding is random, since SQLite does not write a page that stays the same.</summary>
    public void Store(SqliteSession session, int paddingBytes) =>
        session.Execute("REPLACE INTO last_commit VALUES (1, $1, $2, $3, $4, randomblob($5))", Database, Number, Checkpointed, IsOpen, paddingBytes);
}
