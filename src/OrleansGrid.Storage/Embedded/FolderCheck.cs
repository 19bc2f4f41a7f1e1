using Microsoft.Data.Sqlite;
using OrleansGrid.Storage.Rows;
using SQLitePCL;

namespace OrleansGrid.Storage.Embedded;

/// <summary>What is wrong with a database, in words that follow its name, and whether what is left of it can be served.</summary>
internal sealed record DataLoss(string What, bool CanGoOn);

/// <summary>Finds out whether a folder has lost data, and changes none.</summary>
internal sealed class FolderCheck(string folder)
{
    /// <summary>The operator makes this file to have one start go on with what is left.</summary>
    public const string AcceptLossFileName = "accept-loss";

    private const int SmallestPageBytes = 512;

    // Chargers wait for a start, so a database that takes longer to read is left to the BackgroundCheck.
    private static readonly TimeSpan StartPatience = TimeSpan.FromSeconds(3);

    private readonly string _file = Path.Combine(folder, EmbeddedStorage.FileName);

    public long DatabaseBytes => LengthOf(_file);

    private string AcceptLoss => Path.Combine(folder, AcceptLossFileName);

    private bool HasLog => LengthOf(_file + "-wal") > 0;

    /// <summary>Refuses a folder that has held more than its database now has. Nobody may be writing to it.</summary>
    public void RequireWhole()
    {
        // SQLite makes these even to read, and leaves them.
        string[] absent = [.. new[] { _file + "-wal", _file + "-shm" }.Where(path => !File.Exists(path))];
        using var patience = new CancellationTokenSource(StartPatience);
        bool isNew = !File.Exists(_file) && !HasLog && !CommitMark.IsIn(folder);
        if (isNew || FindLoss(isAtRest: true, patience.Token) is not { } loss || (loss.CanGoOn && File.Exists(AcceptLoss)))
        {
            // It counts for one start, so that the next loss is refused again.
            File.Delete(AcceptLoss);
            return;
        }

        Array.ForEach(absent, File.Delete);
        throw new StorageRefusedException(
            $"{_file} {loss.What}. No data was changed. Put back the whole folder, or restore a backup to a new one with "
                + "\"orleansgrid restore FILE --data DIR\" and copy the .key files there. With no backup, "
                + (loss.CanGoOn ? $"make an empty file {AcceptLoss} to go on with what is left." : "give --data a new folder to start again.")
        );
    }

    /// <summary>Reads every page, or as many as it can until told to stop.</summary>
    public DataLoss? FindLoss(bool isAtRest, CancellationToken stop)
    {
        if (!File.Exists(_file))
        {
            return new DataLoss("is missing, though its folder has held data", CanGoOn: false);
        }

        // SQLite would delete the log of an empty database.
        if (DatabaseBytes < SmallestPageBytes)
        {
            return new DataLoss("is cut short, or is no database", CanGoOn: false);
        }

        // The mark comes first, since the database may move on meanwhile.
        (bool hasLog, (long, long)? mark) = (HasLog, CommitMark.Read(folder));
        try
        {
            // A crash as the log was first turned on leaves a journal, which only a writer can roll back.
            using var session = new SqliteSession(_file, File.Exists(_file + "-journal") ? SqliteOpenMode.ReadWrite : SqliteOpenMode.ReadOnly);
            if (SqliteSchema.Check(session, _file))
            {
                return new DataLoss("holds no data, so its -wal file was lost or left out of a copy", CanGoOn: false);
            }

            var last = LastCommit.In(session);
            string? loss = mark is { } marked ? LossSince(marked, last) : null;
            if (mark is null && !hasLog && last is { IsOpen: true } && session.Text("PRAGMA journal_mode") == "wal")
            {
                loss = "was copied while in use or after a crash, without the -wal file that has its latest commits";
            }

            if (isAtRest && hasLog && last is not null && !FitsLog(last))
            {
                loss ??= "and its -wal file are from different times";
            }

            // SQLite reads the missing end of a last page as zeros.
            if (!hasLog && DatabaseBytes < session.Number("PRAGMA page_count") * session.Number("PRAGMA page_size"))
            {
                loss ??= "is cut short";
            }

            loss ??= DamageIn(session, stop);
            return loss is null ? null : new DataLoss(loss, CanGoOn: true);
        }
        catch (SqliteException e) when (SqliteFaults.IsDamage(e))
        {
            return new DataLoss($"is damaged or cut short ({e.Message})", CanGoOn: false);
        }
    }

    private static long LengthOf(string path) => new FileInfo(path) is { Exists: true } file ? file.Length : 0;

    private static string? LossSince((long Database, long Number) mark, LastCommit? last)
    {
        if (last is not null && last.Database != mark.Database)
        {
            return "is not the database that its folder has held";
        }

        long number = last?.Number ?? 0;
        return number < mark.Number
            ? $"ends at commit {number}, and its folder has held {mark.Number}, so it is an older copy, or its -wal file is missing, cut short or stale"
            : null;
    }

    private static string? DamageIn(SqliteSession session, CancellationToken stop)
    {
        session.InterruptOn(stop);
        try
        {
            string verdict = session.Text("PRAGMA quick_check(1)");
            return verdict == "ok" ? null : $"is damaged ({verdict.Split('\n')[^1]})";
        }
        catch (SqliteException e) when (SqliteFaults.IsDamage(e))
        {
            return $"is damaged ({e.Message})";
        }
        catch (SqliteException e) when (e.SqliteErrorCode == raw.SQLITE_INTERRUPT)
        {
            return null;
        }
    }

    /// <summary>SQLite lays any log over any file, so this reads the file alone, to see that the log goes on from there.</summary>
    private bool FitsLog(LastCommit last)
    {
        try
        {
            using var alone = new SqliteSession($"file:{Uri.EscapeDataString(Path.GetFullPath(_file))}?immutable=1", SqliteOpenMode.ReadOnly);
            long number = LastCommit.In(alone)?.Number ?? 0;
            return number >= last.Checkpointed && number <= last.Number;
        }
        catch (SqliteException e) when (SqliteFaults.IsDamage(e))
        {
            // A crash in a checkpoint leaves a file that makes sense only with its log.
            return true;
        }
    }
}
