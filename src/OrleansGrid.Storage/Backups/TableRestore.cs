using Azure;
using Azure.Data.Tables;
using OrleansGrid.Storage.Embedded;
using OrleansGrid.Storage.Rows;
using OrleansGrid.Storage.Tables;

namespace OrleansGrid.Storage.Backups;

/// <summary>
/// Puts a backup in tables that hold nothing. Its first write stamps them as being restored, which no silo opens, and its last gives them
/// the backup's format. Until then, a restore of the same backup may take over and write everything again.
/// </summary>
internal sealed class TableRestore(TableSet tables)
{
    private const string BackupKey = "backup";
    private const int WritesAtOnce = 16;

    // A slow uplink must carry a whole lot within one request's timeout.
    private const int BytesInLot = 512 * 1024;

    /// <summary>Told how many rows have been written.</summary>
    public Action<long> Progress { get; init; } = _ => { };

    public async Task RunAsync(string file, CancellationToken cancellation)
    {
        using BackupFile backup = BackupFile.Open(file);
        RequireWritable(backup, file);
        await tables.ReachAsync(async () =>
        {
            string claim = await ClaimAsync(backup, cancellation);
            long count = 0;
            foreach (List<BackupRow> lot in Lots(backup.Rows()))
            {
                await RequireClaimAsync(claim);
                await WriteAsync(lot, cancellation);
                Progress(count += lot.Count);
            }

            await FinishAsync(backup, claim);
        });
    }

    private static void RequireWritable(BackupFile backup, string file)
    {
        try
        {
            foreach (BackupRow row in backup.Rows().Where(row => OrleansEntities.EntityOf(row) is null))
            {
                RowLimits.Check(row.Partition, [WriteOf(row)]);
            }
        }
        catch (Exception e) when (e is InvalidDataException or FormatException or ArgumentException)
        {
            throw new StorageRefusedException($"{file} has a damaged row. {e.Message} Nothing was written.", e);
        }
    }

    private static RowWrite WriteOf(BackupRow row) => new(WriteKind.Put, row.Key, row.Value);

    private static IEnumerable<List<BackupRow>> Lots(IEnumerable<BackupRow> rows)
    {
        (List<BackupRow> lot, int bytes) = ([], 0);
        foreach (BackupRow row in rows)
        {
            lot.Add(row);
            bytes += row.Value.Length;
            if (lot.Count == RowLimits.RowsInPage || bytes >= BytesInLot)
            {
                yield return lot;
                (lot, bytes) = ([], 0);
            }
        }

        yield return lot;
    }

    /// <summary>Returns the ETag of the stamp, which is this restore's until another takes over.</summary>
    private async Task<string> ClaimAsync(BackupFile backup, CancellationToken cancellation)
    {
        Row? stamp = await ReadStampAsync();
        if (stamp?.As<long>() != TableStorage.BeingRestored)
        {
            await RequireEmptyAsync(cancellation);
        }
        else if (await tables.Rows.ReadAsync<string>(TableStorage.Format, BackupKey) != backup.Hash)
        {
            throw new StorageRefusedException(
                $"{tables.Where} holds part of another backup. Restore that one again, delete the tables, or name another --table-prefix."
            );
        }

        await Task.WhenAll(TableStorage.DataTables.Select(table => tables[table].CreateIfNotExistsAsync(cancellation)));
        try
        {
            RowWrite claim = RowWrite.IfUnchanged(TableStorage.VersionKey, TableStorage.BeingRestored, stamp?.ETag);
            return (await tables.Rows.CommitAsync(TableStorage.Format, [claim, RowWrite.Put(BackupKey, backup.Hash)]))!;
        }
        catch (RowConflictException)
        {
            throw Overtaken();
        }
    }

    private async Task RequireEmptyAsync(CancellationToken cancellation)
    {
        foreach (string table in TableStorage.DataTables.Append(TableStorage.MembersTable))
        {
            try
            {
                if (await tables[table].QueryAsync<TableEntity>((string?)null, maxPerPage: 1, null, cancellation).AnyAsync(cancellation))
                {
                    throw new StorageRefusedException(
                        $"{tables.Where} already holds data, in {tables[table].Name}, and nothing is overwritten. "
                            + "Restore before any silo starts on the tables, or name another --table-prefix."
                    );
                }
            }
            catch (RequestFailedException e) when (e.Status == 404)
            {
                // A table that is not there holds nothing.
            }
        }
    }

    /// <summary>A restore that was overtaken must stop, since silos may be serving what the other has finished.</summary>
    private async Task RequireClaimAsync(string claim)
    {
        if ((await ReadStampAsync())?.ETag != claim)
        {
            throw Overtaken();
        }
    }

    private async Task WriteAsync(List<BackupRow> lot, CancellationToken cancellation)
    {
        var writes = new List<Func<Task>>();
        var plain = new List<BackupRow>();
        foreach (BackupRow row in lot)
        {
            if (OrleansEntities.EntityOf(row) is var (table, entity))
            {
                writes.Add(() => tables[table].UpsertEntityAsync(entity, TableUpdateMode.Replace, cancellation));
            }
            else
            {
                plain.Add(row);
            }
        }

        foreach (IGrouping<Partition, BackupRow> partition in plain.GroupBy(row => row.Partition))
        {
            writes.Add(() => WritePartitionAsync(partition));
        }

        var options = new ParallelOptions { MaxDegreeOfParallelism = WritesAtOnce, CancellationToken = cancellation };
        await Parallel.ForEachAsync(writes, options, async (write, _) => await write());
    }

    /// <summary>One batch at a time, since Azure throttles each partition.</summary>
    private async Task WritePartitionAsync(IGrouping<Partition, BackupRow> rows)
    {
        foreach (BackupRow[] batch in rows.Chunk(RowLimits.WritesInBatch))
        {
            await tables.Rows.CommitAsync(rows.Key, [.. batch.Select(WriteOf)]);
        }
    }

    private async Task FinishAsync(BackupFile backup, string claim)
    {
        try
        {
            RowWrite stamp = RowWrite.IfUnchanged(TableStorage.VersionKey, backup.Version, claim);
            await tables.Rows.CommitAsync(TableStorage.Format, [stamp, RowWrite.Delete(BackupKey)]);
        }
        catch (RowConflictException)
        {
            // A write whose reply was lost is repeated, and conflicts with itself.
            if ((await ReadStampAsync())?.As<long>() is null or TableStorage.BeingRestored)
            {
                throw Overtaken();
            }
        }
    }

    private Task<Row?> ReadStampAsync() => tables.Rows.ReadAsync(TableStorage.Format, TableStorage.VersionKey);

    private IOException Overtaken() => new($"A silo or another restore has begun to use {tables.Where}, so this restore stopped.");
}
