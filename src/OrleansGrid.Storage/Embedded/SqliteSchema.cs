using Microsoft.Data.Sqlite;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Storage.Embedded;

/// <summary>The file's table of rows, and the two numbers in its header that say what it is.</summary>
internal static class SqliteSchema
{
    // "OGrd"
    private const int ApplicationId = 0x4F477264;

    /// <summary>Refuses a file that is another program's, or newer than this one. Returns whether it is still empty.</summary>
    public static bool Check(SqliteSession session, string file)
    {
        if (session.Number("SELECT count(*) FROM sqlite_schema") == 0)
        {
            return true;
        }

        if (session.Number("PRAGMA application_id") != ApplicationId)
        {
            throw new StorageRefusedException($"{file} is a database, but not one that OrleansGrid wrote.");
        }

        StoredFormat.RequireReadable(session.Number("PRAGMA user_version"), file);
        return false;
    }

    /// <summary>The file gets its name only when it has its table, so a database without one has always lost something.</summary>
    public static void Create(string file, bool flushToDisk)
    {
        string draft = $"{file}.partial";
        PrivateFolder.OpenFile(draft, FileMode.Create).Dispose();
        using (var session = new SqliteSession(draft, SqliteOpenMode.ReadWrite))
        {
            Prepare(session, draft, flushToDisk);

            // This moves the table out of the log, which does not follow the file to its name.
            session.Execute("PRAGMA journal_mode = DELETE");
        }

        File.Move(draft, file);
    }

    public static void Prepare(SqliteSession session, string file, bool flushToDisk)
    {
        bool empty = Check(session, file);
        session.Execute($"PRAGMA journal_mode = WAL; PRAGMA synchronous = {(flushToDisk ? "FULL" : "OFF")}; PRAGMA cache_size = -65536");

        // Every write waits while the log is copied back. With 64 MiB of log that is seldom, and a page that many changed is copied once.
        session.Execute("PRAGMA wal_autocheckpoint = 16384");
        if (empty)
        {
            session.Execute(
                $"""
                BEGIN;
                CREATE TABLE rows (
                    area TEXT NOT NULL, partition TEXT NOT NULL, key TEXT NOT NULL, etag TEXT NOT NULL, value BLOB NOT NULL,
                    PRIMARY KEY (area, partition, key)) WITHOUT ROWID;
                PRAGMA application_id = {ApplicationId};
                PRAGMA user_version = {StoredFormat.Version};
                COMMIT
                """
            );
        }
        else if (session.Number("PRAGMA user_version") < StoredFormat.Version)
        {
            session.Execute($"PRAGMA user_version = {StoredFormat.Version}");
        }
    }
}
