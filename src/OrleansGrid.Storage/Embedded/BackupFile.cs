using System.Text.Json;
using Microsoft.Data.Sqlite;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Storage.Embedded;

/// <summary>A row as embedded storage keeps it. A backup has that form, whichever kind of storage it was taken from.</summary>
internal sealed record BackupRow(Partition Partition, string Key, byte[] Value);

/// <summary>A backup that has been found whole.</summary>
internal sealed class BackupFile : IDisposable
{
    private readonly SqliteSession _session;

    private BackupFile(SqliteSession session, string hash) => (_session, Hash) = (session, hash);

    /// <summary>Tells this backup from every other.</summary>
    public string Hash { get; }

    /// <summary>The stored format of its rows, which the service upgrades when it next starts on them.</summary>
    public long Version => _session.Number("PRAGMA user_version");

    public static BackupFile Open(string file)
    {
        if (!File.Exists(file))
        {
            throw new StorageRefusedException($"{file} does not exist.");
        }

        try
        {
            (string hash, bool isVouchedFor) = BackupChecksum.Check(file);
            var backup = new BackupFile(new SqliteSession(file, SqliteOpenMode.ReadOnly), hash);
            try
            {
                backup.Check(file, isVouchedFor);
                return backup;
            }
            catch
            {
                backup.Dispose();
                throw;
            }
        }
        catch (Exception e) when (e is SqliteException or InvalidDataException)
        {
            throw new StorageRefusedException($"{file} cannot be copied, since it is cut, damaged or no backup. {e.Message} Nothing was written.", e);
        }
    }

    /// <summary>Each partition's rows come together.</summary>
    public IEnumerable<BackupRow> Rows()
    {
        using SqliteDataReader reader = _session.With("SELECT area, partition, key, value FROM rows ORDER BY area, partition, key").ExecuteReader();
        while (reader.Read())
        {
            string area = reader.GetString(0);
            Table table =
                Enum.TryParse(area, out Table named) && named.ToString() == area
                    ? named
                    : throw new InvalidDataException("A row is of no known table.");
            yield return new BackupRow(new Partition(table, reader.GetString(1)), reader.GetString(2), reader.GetFieldValue<byte[]>(3));
        }
    }

    public void Dispose() => _session.Dispose();

    private void Check(string file, bool isVouchedFor)
    {
        if (SqliteSchema.Check(_session, file) || Version < 1)
        {
            throw new InvalidDataException("It is empty.");
        }

        if (!isVouchedFor)
        {
            CheckPagesAndRows(new FileInfo(file).Length);
        }
    }

    /// <summary>With no checksum, this finds any damage that leaves a page or a row malformed.</summary>
    private void CheckPagesAndRows(long fileBytes)
    {
        if (fileBytes % _session.Number("PRAGMA page_size") != 0)
        {
            throw new InvalidDataException("It ends in the middle of a page.");
        }

        if (_session.With("PRAGMA integrity_check(1)").ExecuteScalar() is not "ok")
        {
            throw new InvalidDataException("Its pages fail SQLite's integrity check.");
        }

        foreach (BackupRow row in Rows())
        {
            if (!RowLimits.IsKey(row.Partition.Key) || !RowLimits.IsKey(row.Key) || row.Value.Length > RowLimits.ValueBytes)
            {
                throw new InvalidDataException("A row has a key or a size that no storage takes.");
            }

            _ = new Row(row.Key, row.Value, "").As<JsonElement>();
        }
    }
}
