using Microsoft.Data.Sqlite;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Storage.Embedded;

/// <summary>Copies embedded storage as of one moment. That is a state that a crash could have left, so the service recovers from it.</summary>
internal static class Backup
{
    /// <summary>Safe while the service runs.</summary>
    public static void Create(string folder, string file) => Copy(Path.Combine(folder, EmbeddedStorage.FileName), file);

    public static void Restore(string file, string folder)
    {
        using FileStream folderLock = EmbeddedStorage.Lock(folder);
        string target = Path.Combine(folder, EmbeddedStorage.FileName);

        // SQLite would replay a log that another database left here into the restored one.
        RequireAbsent(target + "-wal");
        RequireAbsent(target);
        CommitMark.Clear(folder);
        Copy(file, target);
    }

    private static void RequireAbsent(string path)
    {
        if (Path.Exists(path))
        {
            throw new StorageRefusedException($"{path} already exists, and nothing is overwritten. Move it away, or name another place.");
        }
    }

    private static void Copy(string source, string target)
    {
        RequireAbsent(target);
        if (!File.Exists(source))
        {
            throw new StorageRefusedException($"{source} does not exist.");
        }

        // The copy gets its name only when it is whole.
        string draft = $"{target}.{Guid.NewGuid():N}.partial";
        PrivateFolder.OpenFile(draft, FileMode.CreateNew).Dispose();
        try
        {
            using (var session = new SqliteSession(source, SqliteOpenMode.ReadOnly))
            {
                if (SqliteSchema.Check(session, source))
                {
                    throw new StorageRefusedException($"{source} is empty.");
                }

                session.Execute("VACUUM INTO $1", draft);
            }

            using (FileStream copy = PrivateFolder.OpenFile(draft, FileMode.OpenOrCreate))
            {
                copy.Flush(flushToDisk: true);
            }

            File.Move(draft, target, overwrite: false);
        }
        catch (SqliteException e)
        {
            throw new StorageRefusedException($"{source} cannot be copied: {e.Message}", e);
        }
        finally
        {
            File.Delete(draft);
        }
    }
}
