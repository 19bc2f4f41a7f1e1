using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace OrleansGrid.Storage.Embedded;

/// <summary>What the failures of reads and writes have shown to be wrong with the database.</summary>
internal sealed class SqliteFaults
{
    private volatile StorageFault? _damage;
    private volatile StorageFault? _unwritable;

    /// <summary>Damage does not heal, so it stands until a restart, however well the other pages work.</summary>
    public StorageFault? Current => _damage ?? _unwritable;

    public bool IsUnwritable => _unwritable is not null;

    public static bool IsDamage(Exception failure) => failure is SqliteException { SqliteErrorCode: raw.SQLITE_CORRUPT or raw.SQLITE_NOTADB };

    /// <summary>Returns what to tell the caller.</summary>
    public IOException NoteFailure(Exception failure, bool isOfWrite)
    {
        if (IsDamage(failure))
        {
            _damage ??= new StorageFault(StorageFaultKind.Damaged, $"the database is damaged ({failure.Message})");
        }
        else if (isOfWrite)
        {
            _unwritable = new StorageFault(StorageFaultKind.Unwritable, CauseOf(failure), failure as IOException);
        }

        return new IOException($"Embedded storage failed: {failure.Message}", failure);
    }

    public void NoteWritable() => _unwritable = null;

    // SQLite reports a quota or a limit on a file's size as it does a broken disk.
    private static string CauseOf(Exception failure) =>
        failure switch
        {
            SqliteException { SqliteErrorCode: raw.SQLITE_FULL } => $"the disk is full ({failure.Message})",
            SqliteException { SqliteErrorCode: raw.SQLITE_IOERR } => $"the disk is full or failing ({failure.Message})",
            SqliteException => $"the database takes no writes ({failure.Message})",
            _ => "the disk is full or failing",
        };
}
