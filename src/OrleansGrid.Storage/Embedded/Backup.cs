using Microsoft.Data.Sqlite;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Storage.Embedded;

/// <summary>Copies embedded storage as of one moment. That is a state that a crash could have left, so the service recovers from it.</summary>
internal static class Backup
{
    private const string Unfinished = ".restoring";

    /// <summary>Safe while the service runs.</summary>
    public static void Create(string folder, string file)
    {
        string source = Path.Combine(folder, EmbeddedStorage.FileName);
        using var draft = new BackupDraft(file);
        if (!File.Exists(source))
        {
            throw new StorageRefusedException($"{source} does not exist.");
        }

        Copy(source, draft.Path);

        // A backup would pass for whole wherever it was restored.
        if (new FolderCheck(folder).FindLoss(isAtRest: false, CancellationToken.None) is { } loss)
        {
            throw new StorageRefusedException($"{source} {loss.What}, so no backup was made.");
        }

        draft.Finish();
    }

    public static void Restore(string file, string folder)
    {
        BackupFile.Open(file).Dispose();
        using FileStream folderLock = EmbeddedStorage.Lock(folder);
        string target = Path.Combine(folder, EmbeddedStorage.FileName);
        BackupDraft.RequireAbsent(target);

        // SQLite would replay a log that another database left here into the restored one.
        BackupDraft.RequireAbsent(target + "-wal");
        CommitMark.Clear(folder);

        // The copy gets its name only when it is whole. If it never is, it stays, and keeps a service from starting empty in its place.
        using (FileStream copy = PrivateFolder.OpenFile(target + Unfinished, FileMode.Create))
        {
            Copy(file, copy.Name);
            copy.Flush(flushToDisk: true);
        }

        File.Move(target + Unfinished, target, overwrite: false);
    }

    public static void RequireNoUnfinishedRestore(string database)
    {
        if (File.Exists(database + Unfinished))
        {
            throw new StorageRefusedException($"{database}{Unfinished} is from a restore that did not finish. Run that restore again.");
        }
    }

    private static void Copy(string source, string emptyFile)
    {
        try
        {
            using var session = new SqliteSession(source, SqliteOpenMode.ReadOnly);
            if (SqliteSchema.Check(session, source))
            {
                throw new StorageRefusedException($"{source} is empty.");
            }

            session.Execute("VACUUM INTO $1", emptyFile);
        }
        catch (SqliteException e)
        {
            throw new StorageRefusedException($"{source} cannot be copied: {e.Message}", e);
        }
    }
}
