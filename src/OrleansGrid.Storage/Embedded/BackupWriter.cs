using Microsoft.Data.Sqlite;

namespace OrleansGrid.Storage.Embedded;

/// <summary>Fills a draft with rows that come from elsewhere, in one transaction.</summary>
internal sealed class BackupWriter : IDisposable
{
    private readonly SqliteSession _session;

    public BackupWriter(BackupDraft draft)
    {
        _session = new SqliteSession(draft.Path, SqliteOpenMode.ReadWrite);
        try
        {
            SqliteSchema.Prepare(_session, draft.Path, flushToDisk: false);

            // A backup is one file, with no write-ahead log beside it.
            _session.Execute("PRAGMA journal_mode = DELETE; BEGIN");
        }
        catch
        {
            _session.Dispose();
            throw;
        }
    }

    public void Add(BackupRow row) =>
        _session.Execute("INSERT INTO rows VALUES ($1, $2, $3, '0', $4)", row.Partition.Table.ToString(), row.Partition.Key, row.Key, row.Value);

    public void Commit(long version) => _session.Execute($"PRAGMA user_version = {version}; COMMIT");

    public void Dispose() => _session.Dispose();
}
