using Microsoft.Data.Sqlite;

namespace OrleansGrid.Storage.Embedded;

/// <summary>Ends the writer's transactions. It numbers each in the database and then in the folder's mark, for <see cref="FolderCheck"/>.</summary>
internal sealed class CommitCounter
{
    private readonly SqliteSession _session;
    private readonly CommitMark _mark;
    private LastCommit _last;

    public CommitCounter(SqliteSession session, CommitMark mark)
    {
        (_session, _mark) = (session, mark);
        _last = LastCommit.In(session) ?? new LastCommit(Random.Shared.NextInt64(), Number: 0, Checkpointed: 0, IsOpen: false);
        Checkpoint("PASSIVE");
        session.Execute($"BEGIN IMMEDIATE; {LastCommit.CreateTable}");
        Commit();

        // From here on, even a copy of the database's file alone says that it was open.
        Checkpoint("PASSIVE");
    }

    public void Commit(int paddingBytes = 0, bool staysOpen = true)
    {
        _last = _last with { Number = _last.Number + 1, IsOpen = staysOpen };
        _last.Store(_session, paddingBytes);
        _session.Execute("COMMIT");
        _mark.Write(_last);

        // This mode only reports. SQLite itself makes a checkpoint after a commit that fills the log.
        Checkpoint("NOOP");
    }

    private void Checkpoint(string mode)
    {
        using SqliteDataReader result = _session.With($"PRAGMA wal_checkpoint({mode})").ExecuteReader();
        result.Read();
        (bool wasBusy, long pagesInLog, long pagesCopied) = (result.GetBoolean(0), result.GetInt64(1), result.GetInt64(2));
        if (!wasBusy && pagesCopied == pagesInLog)
        {
            _last = _last with { Checkpointed = _last.Number };
        }
    }
}
