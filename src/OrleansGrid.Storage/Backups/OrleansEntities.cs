using System.Globalization;
using Azure.Data.Tables;
using OrleansGrid.Storage.Embedded;
using OrleansGrid.Storage.Rows;
using OrleansGrid.Storage.Tables;

namespace OrleansGrid.Storage.Backups;

/// <summary>
/// Grain state and reminders, between the rows of a backup and the entities of Orleans' <c>AzureTableGrainStorage</c> and
/// <c>AzureBasedReminderTable</c>. Those classes can neither list the grains nor copy a state without knowing its type.
/// </summary>
internal static class OrleansEntities
{
    private const string Cluster = TableStorage.ClusterName;

    /// <summary>Null for a row that is the same in both kinds of storage.</summary>
    public static (string Table, TableEntity Entity)? EntityOf(BackupRow row)
    {
        if (row.Partition == RowReminderTable.Reminders)
        {
            return (TableStorage.RemindersTable, EntityOf(RowReminderTable.EntryOf(new Row(row.Key, row.Value, ""))));
        }

        if (RowGrainStorage.StateAt(row.Partition, row.Key) is not var (stateName, grain))
        {
            return null;
        }

        var entity = new TableEntity($"{Cluster}_{KeyOf(grain)}", stateName);
        foreach ((int i, byte[] piece) in row.Value.Chunk(RowLimits.PropertyBytes).Index())
        {
            entity[DataProperty(i)] = piece;
        }

        return (TableStorage.GrainsTable, entity);
    }

    /// <summary>Null for a state that was cleared, of which Orleans keeps an entity with no data.</summary>
    public static BackupRow? RowOfState(TableEntity entity)
    {
        // No grain's type has an underscore, and no grain's key has a slash.
        if (entity.PartitionKey.Split('_', 3) is not [Cluster, var type, var key])
        {
            throw new FormatException("Its key names no grain.");
        }

        using var value = new MemoryStream();
        for (int i = 0; entity.GetBinary(DataProperty(i)) is { } piece; i++)
        {
            value.Write(piece);
        }

        return value.Length == 0 ? null : new BackupRow(RowGrainStorage.PartitionOf(entity.RowKey, GrainId.Create(type, key)), key, value.ToArray());
    }

    public static BackupRow RowOfReminder(TableEntity entity)
    {
        string Text(string property) => entity.GetString(property) ?? throw new FormatException($"It has no {property}.");
        RowWrite write = RowReminderTable.WriteOf(
            new ReminderEntry
            {
                GrainId = GrainId.Parse(Text("GrainReference"), provider: null),
                ReminderName = Text("ReminderName"),
                StartAt = DateTime.SpecifyKind(LogFormatter.ParseDate(Text("StartAt")), DateTimeKind.Utc),
                Period = TimeSpan.Parse(Text("Period"), CultureInfo.InvariantCulture),
            }
        );
        return new BackupRow(RowReminderTable.Reminders, write.Key, write.Value);
    }

    private static TableEntity EntityOf(ReminderEntry reminder)
    {
        string hash = reminder.GrainId.GetUniformHashCode().ToString("X8", CultureInfo.InvariantCulture);
        return new TableEntity($"{Cluster}_{hash}", $"{KeyOf(reminder.GrainId)}-{reminder.ReminderName}")
        {
            ["GrainReference"] = reminder.GrainId.ToString(),
            ["ReminderName"] = reminder.ReminderName,
            ["ServiceId"] = Cluster,
            ["DeploymentId"] = Cluster,
            ["StartAt"] = LogFormatter.PrintDate(reminder.StartAt),
            ["Period"] = reminder.Period.ToString(),
            ["GrainRefConsistentHash"] = hash,
        };
    }

    private static string KeyOf(GrainId grain) => $"{grain.Type}_{grain.Key}";

    private static string DataProperty(int piece) => piece == 0 ? "Data" : $"Data{piece}";
}
