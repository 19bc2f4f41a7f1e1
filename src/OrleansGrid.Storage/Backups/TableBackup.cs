using System.Diagnostics;
using System.Security.Cryptography;
using System.Text;
using Azure;
using Azure.Data.Tables;
using Microsoft.Data.Sqlite;
using OrleansGrid.Storage.Embedded;
using OrleansGrid.Storage.Rows;
using OrleansGrid.Storage.Tables;

namespace OrleansGrid.Storage.Backups;

/// <summary>
/// Copies a cluster's tables as of one moment, and writes nothing to them. Azure Tables has no snapshot, so they are listed before and after
/// the copy, and the copy is kept only if all three found the same entities with the same timestamps. That trusts no list of live silos.
/// </summary>
internal sealed class TableBackup(TableSet tables)
{
    private static readonly string[] KeysAndTime = ["PartitionKey", "RowKey", "Timestamp"];
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(250);

    /// <summary>How long new attempts are begun, while silos keep writing.</summary>
    public TimeSpan Patience { get; init; } = TimeSpan.FromSeconds(20);

    /// <summary>Told how many entities have been read.</summary>
    public Action<long> Progress { get; init; } = _ => { };

    public Task CreateAsync(string file, CancellationToken cancellation) =>
        tables.ReachAsync(async () =>
        {
            long began = Stopwatch.GetTimestamp();
            while (!await TryCreateAsync(file, cancellation))
            {
                if (Stopwatch.GetElapsedTime(began) >= Patience)
                {
                    throw new IOException(
                        $"{tables.Where} kept changing during the copy, and Azure Tables has no snapshot, so no backup was made. "
                            + "Stop every silo while the backup runs, or try again when the cluster is idle."
                    );
                }

                await Task.Delay(Pause, cancellation);
            }
        });

    private static BackupRow? RowOf(string table, TableEntity entity)
    {
        switch (table)
        {
            case TableStorage.GrainsTable:
                return OrleansEntities.RowOfState(entity);
            case TableStorage.RemindersTable:
                return OrleansEntities.RowOfReminder(entity);
            default:
                // A backup has its format in its header.
                var partition = new Partition(Enum.Parse<Table>(table), entity.PartitionKey);
                return partition == TableStorage.Format ? null : new BackupRow(partition, entity.RowKey, TableRowStore.RowOf(entity).Value);
        }
    }

    private async Task<bool> TryCreateAsync(string file, CancellationToken cancellation)
    {
        using var draft = new BackupDraft(file);
        await RequireVersionAsync();
        string before = await ScanAsync(copy: null, cancellation);
        try
        {
            using var copy = new BackupWriter(draft);
            if (await ScanAsync(copy, cancellation) != before)
            {
                return false;
            }

            // Read between the scans, which therefore vouch for it too.
            copy.Commit(await RequireVersionAsync());
        }
        catch (SqliteException e)
        {
            throw new IOException($"{file} cannot be written: {e.Message}", e);
        }

        if (await ScanAsync(copy: null, cancellation) != before)
        {
            return false;
        }

        draft.Finish();
        return true;
    }

    private async Task<long> RequireVersionAsync()
    {
        Row stamp =
            await tables.Rows.ReadAsync(TableStorage.Format, TableStorage.VersionKey)
            ?? throw new StorageRefusedException($"{tables.Where} holds no data of OrleansGrid. Check the account and --table-prefix.");
        TableStorage.RequireReadable(stamp, tables.Where);
        return stamp.As<long>();
    }

    /// <summary>Returns a hash of which entities there are and when each was last written.</summary>
    private async Task<string> ScanAsync(BackupWriter? copy, CancellationToken cancellation)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        long count = 0;
        foreach (string table in TableStorage.DataTables)
        {
            try
            {
                string[]? properties = copy is null ? KeysAndTime : null;
                await foreach (TableEntity entity in tables[table].QueryAsync<TableEntity>((string?)null, null, properties, cancellation))
                {
                    if (entity.PartitionKey == TableStorage.Health.Key)
                    {
                        continue;
                    }

                    hash.AppendData(Encoding.UTF8.GetBytes($"{table}/{entity.PartitionKey}/{entity.RowKey}/{entity.Timestamp!.Value.UtcTicks}\n"));
                    if (copy is not null && Translate(table, entity) is { } row)
                    {
                        copy.Add(row);
                    }

                    Progress(++count);
                }
            }
            catch (RequestFailedException e) when (e.Status == 404)
            {
                throw new StorageRefusedException($"{tables.Where} lacks the table {tables[table].Name}, so a backup would not be whole.", e);
            }
        }

        return Convert.ToHexString(hash.GetHashAndReset());
    }

    private BackupRow? Translate(string table, TableEntity entity)
    {
        try
        {
            return RowOf(table, entity);
        }
        catch (Exception e) when (e is FormatException or ArgumentException or InvalidOperationException)
        {
            throw new StorageRefusedException(
                $"The entity {entity.PartitionKey}/{entity.RowKey} of {tables[table].Name} is not as OrleansGrid writes it. {e.Message}",
                e
            );
        }
    }
}
