using BitFaster.Caching.Lru;
using Microsoft.Extensions.Logging;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Grains.Notices;

namespace OrleansGrid.Grains.Alarms;

/// <summary>Logs alarms and keeps them for the operator: one an hour of each kind for each subject, for 90 days.</summary>
internal sealed partial class AlarmLog(IRowStore rows, Outbox outbox, ILogger<AlarmLog> logger) : IMarketMemory
{
    private const long LastHour = 999_999_999;
    private const int KeptHours = 90 * 24;
    private const int MostRemembered = 100_000;

    private readonly ConcurrentLru<(string Market, string Key), bool> _raised = new(MostRemembered);
    private readonly HashSet<Task> _storing = [];

    public AlarmCounts Counts { get; } = new();

    /// <summary>Neither waits nor fails: the work that found the fault matters more than its record.</summary>
    public void Raise(string market, params IEnumerable<Alarm> alarms)
    {
        Alarm[] fresh = [.. alarms.Where(alarm => IsFirstThisHour(market, alarm))];
        if (fresh.Length == 0)
        {
            return;
        }

        foreach (Alarm alarm in fresh)
        {
            Counts.Count(alarm);
            LogAlarm(alarm.Kind, market, alarm.Subject, alarm.Detail);
        }

        lock (_storing)
        {
            _storing.RemoveWhere(write => write.IsCompleted);
            _storing.Add(Task.Run(() => StoreAsync(market, fresh)));
        }
    }

    /// <summary>The latest hour first. It has all that this silo has raised.</summary>
    public async Task<Page<Alarm>> ListAsync(string market, PageRequest request)
    {
        await StoredAsync();
        return (await rows.PageAsync([PartitionOf(market)], KeyRange.All, request)).Select(row =>
            row.As<Alarm>() with
            {
                Id = row.Key.Replace('|', '.'),
            }
        );
    }

    /// <summary>Notes that somebody has seen an alarm. The first to do so stays named.</summary>
    public async Task AcknowledgeAsync(string market, string id, string by, DateTimeOffset now)
    {
        string key = Ids.Require("alarm", id).Replace('.', '|');
        Alarm alarm = await rows.ReadAsync<Alarm>(PartitionOf(market), key) ?? throw RefusedException.NoSuch("alarm", id);
        if (alarm.AcknowledgedAt is null)
        {
            await rows.CommitAsync(PartitionOf(market), [RowWrite.Put(key, alarm with { AcknowledgedAt = now, AcknowledgedBy = by })]);
        }
    }

    public void Forget(string market) => _raised.Keys.Where(key => key.Market == market).ToList().ForEach(key => _raised.TryRemove(key));

    private static Notice NoticeOf(Alarm alarm) =>
        new($"alarm|{KeyOf(alarm)}", Notice.Alarm, alarm.At, $"Alarm on {alarm.Subject}: {alarm.Detail.TrimEnd('.')}.")
        {
            Data = new() { ["kind"] = alarm.Kind, ["subject"] = alarm.Subject },
            NotFor = alarm.Kind == Alarm.WebhookFailed ? alarm.Subject : null,
        };

    private static string KeyOfHour(DateTimeOffset time) => Keys.Sortable(LastHour - (time.UtcTicks / TimeSpan.TicksPerHour));

    // A utility's ids may have characters that a key may not.
    private static string KeyOf(Alarm alarm) => $"{KeyOfHour(alarm.At)}|{alarm.Kind}|{Rank.Of(alarm.Subject + alarm.Topic, seed: 0):x16}";

    private static Partition PartitionOf(string market) => new(Table.Markets, Keys.Join(market, "alarms"));

    private bool IsFirstThisHour(string market, Alarm alarm)
    {
        bool isFirst = false;
        _raised.GetOrAdd((market, KeyOf(alarm)), _ => isFirst = true);
        return isFirst;
    }

    private Task StoredAsync()
    {
        lock (_storing)
        {
            return Task.WhenAll(_storing);
        }
    }

    private async Task StoreAsync(string market, Alarm[] alarms)
    {
        try
        {
            await rows.CommitAllAsync(PartitionOf(market), alarms.Select(alarm => RowWrite.Put(KeyOf(alarm), alarm)));
            await outbox.PostAsync(market, Array.ConvertAll(alarms, NoticeOf));
            await rows.DeleteAllAsync(PartitionOf(market), KeyRange.All.Past(KeyOfHour(alarms[0].At.AddHours(-KeptHours))));
        }
        catch (Exception e)
        {
            Array.ForEach(alarms, alarm => _raised.TryRemove((market, KeyOf(alarm))));
            LogNotStored(e, market);
        }
    }

    [LoggerMessage(LogLevel.Error, "Alarm {Kind} in market {Market}, on {Subject}: {Detail}")]
    private partial void LogAlarm(string kind, string market, string subject, string detail);

    [LoggerMessage(LogLevel.Warning, "Alarms of market {Market} could not be stored")]
    private partial void LogNotStored(Exception cause, string market);
}
