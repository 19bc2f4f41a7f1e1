using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Storage.Embedded;

/// <summary>Reminders as rows, keyed by the grain's place on Orleans' hash ring. Orleans has no SQLite reminder table.</summary>
internal sealed class RowReminderTable(IRowStore rows) : IReminderTable
{
    public static readonly Partition Reminders = new(Table.Markets, "_reminders");

    public async Task<ReminderTableData> ReadRows(GrainId grainId) =>
        new((await ScanAsync(KeyRange.Prefix(PrefixOf(grainId)))).Where(entry => entry.GrainId == grainId));

    /// <summary>The ring from just after <paramref name="begin"/> round to <paramref name="end"/>.</summary>
    public async Task<ReminderTableData> ReadRows(uint begin, uint end)
    {
        (string after, string before) = ($"{begin:x8}{KeyRange.Top}", $"{end:x8}{KeyRange.Top}");
        return new(
            begin < end
                ? await ScanAsync(new KeyRange(after, before))
                : [.. await ScanAsync(new KeyRange(after, KeyRange.Top)), .. await ScanAsync(new KeyRange("", before))]
        );
    }

    public async Task<ReminderEntry?> ReadRow(GrainId grainId, string reminderName) =>
        await rows.ReadAsync(Reminders, PrefixOf(grainId) + reminderName) is { } row ? EntryOf(row) : null;

    public Task<string?> UpsertRow(ReminderEntry entry) => rows.CommitAsync(Reminders, [WriteOf(entry)]);

    public async Task<bool> RemoveRow(GrainId grainId, string reminderName, string eTag)
    {
        try
        {
            await rows.CommitAsync(Reminders, [RowWrite.Delete(PrefixOf(grainId) + reminderName, eTag)]);
            return true;
        }
        catch (RowConflictException)
        {
            return false;
        }
    }

    public Task TestOnlyClearTable() => rows.DeleteAllAsync(Reminders, KeyRange.All);

    public static RowWrite WriteOf(ReminderEntry entry) =>
        RowWrite.Put(
            PrefixOf(entry.GrainId) + entry.ReminderName,
            new Stored(entry.GrainId.ToString(), entry.ReminderName, entry.StartAt, entry.Period)
        );

    public static ReminderEntry EntryOf(Row row)
    {
        Stored stored = row.As<Stored>();
        return new ReminderEntry
        {
            GrainId = GrainId.Parse(stored.Grain, provider: null),
            ReminderName = stored.Name,
            StartAt = stored.StartAt,
            Period = stored.Period,
            ETag = row.ETag,
        };
    }

    private static string PrefixOf(GrainId grainId) => $"{grainId.GetUniformHashCode():x8}|{grainId.Type}|{grainId.Key}|";

    private ValueTask<List<ReminderEntry>> ScanAsync(KeyRange range) => rows.AllAsync(Reminders, range).Select(EntryOf).ToListAsync();

    private sealed record Stored(string Grain, string Name, DateTime StartAt, TimeSpan Period);
}
