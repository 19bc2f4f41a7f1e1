using System.Collections.Concurrent;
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

    // Only the last hour of each, so that an alarm which keeps coming takes no more memory.
    private readonly ConcurrentLru<(string Market, string Cause), long> _recordedInHour = new(MostRemembered);
    private readonly ConcurrentDictionary<(string Market, string Key), bool> _underWay = new();
    private readonly HashSet<Task> _storing = [];

    public AlarmCounts Counts { get; } = new();

    /// <summary>
    /// Neither waits nor fails: the work that found the fault matters more than its record. So whoever would not find the fault again
    /// stores the alarm with the change that it belongs to, and has it resumed for as long as it is <see cref="Unrecorded"/>.
    /// </summary>
    public void Raise(string market, params IEnumerable<Alarm> alarms)
    {
        Alarm[] fresh = [.. alarms.Where(alarm => TryBegin(market, alarm))];
        Array.ForEach(fresh, alarm => Announce(market, alarm));
        StartStoring(market, fresh, areAnnounced: true);
    }

    /// <summary>Raises alarms that another silo may have raised already.</summary>
    public void Resume(string market, Alarm[] alarms) =>
        StartStoring(market, Array.FindAll(alarms, alarm => TryBegin(market, alarm)), areAnnounced: false);

    /// <summary>Raises an alarm for somebody who will say it again if this fails.</summary>
    public async Task RecordAsync(string market, Alarm alarm)
    {
        Raise(market, alarm);
        await StoredAsync();
        if (!IsRecorded(market, alarm))
        {
            throw new RefusedException(Refusal.Unavailable, "", "the alarm could not be stored; try again");
        }
    }

    /// <summary>Those that this silo does not know to be stored, and queued for the webhooks.</summary>
    public Alarm[] Unrecorded(string market, IEnumerable<Alarm> alarms) => [.. alarms.DistinctBy(KeyOf).Where(alarm => !IsRecorded(market, alarm))];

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

    public void Forget(string market) =>
        _recordedInHour.Keys.Where(key => key.Market == market).ToList().ForEach(key => _recordedInHour.TryRemove(key));

    private static Notice NoticeOf(Alarm alarm) =>
        new($"alarm|{KeyOf(alarm)}", Notice.Alarm, alarm.At, $"Alarm on {alarm.Subject}: {alarm.Detail.TrimEnd('.')}.")
        {
            Data = new() { ["kind"] = alarm.Kind, ["subject"] = alarm.Subject },
            NotFor = alarm.Kind == Alarm.WebhookFailed ? alarm.Subject : null,
        };

    private static long HourOf(DateTimeOffset time) => time.UtcTicks / TimeSpan.TicksPerHour;

    private static string KeyOfHour(DateTimeOffset time) => Keys.Sortable(LastHour - HourOf(time));

    // A utility's ids may have characters that a key may not.
    private static string CauseOf(Alarm alarm) => $"{alarm.Kind}|{Rank.Of(alarm.Subject + alarm.Topic, seed: 0):x16}";

    private static string KeyOf(Alarm alarm) => $"{KeyOfHour(alarm.At)}|{CauseOf(alarm)}";

    private static Partition PartitionOf(string market) => new(Table.Markets, Keys.Join(market, "alarms"));

    private bool IsRecorded(string market, Alarm alarm) =>
        _recordedInHour.TryGet((market, CauseOf(alarm)), out long hour) && hour == HourOf(alarm.At);

    /// <summary>False if it is recorded, or is being so.</summary>
    private bool TryBegin(string market, Alarm alarm) => !IsRecorded(market, alarm) && _underWay.TryAdd((market, KeyOf(alarm)), true);

    private void Announce(string market, Alarm alarm)
    {
        Counts.Count(alarm);
        LogAlarm(alarm.Kind, market, alarm.Subject, alarm.Detail);
    }

    private void StartStoring(string market, Alarm[] alarms, bool areAnnounced)
    {
        if (alarms.Length == 0)
        {
            return;
        }

        lock (_storing)
        {
            _storing.RemoveWhere(write => write.IsCompleted);
            _storing.Add(Task.Run(() => StoreAsync(market, alarms, areAnnounced)));
        }
    }

    private Task StoredAsync()
    {
        lock (_storing)
        {
            return Task.WhenAll(_storing);
        }
    }

    private async Task StoreAsync(string market, Alarm[] alarms, bool areAnnounced)
    {
        try
        {
            // One that is there stays, since somebody may have acknowledged it.
            List<Row> present = await rows.InsertAllAsync(PartitionOf(market), alarms.Select(alarm => RowWrite.Put(KeyOf(alarm), alarm)));
            foreach (Alarm unannounced in areAnnounced ? [] : alarms.ExceptBy(present.Select(row => row.Key), KeyOf))
            {
                Announce(market, unannounced);
            }

            await outbox.PostAsync(market, Array.ConvertAll(alarms, NoticeOf));
            await rows.DeleteAllAsync(PartitionOf(market), KeyRange.All.Past(KeyOfHour(alarms[0].At.AddHours(-KeptHours))));
            Array.ForEach(alarms, alarm => _recordedInHour.AddOrUpdate((market, CauseOf(alarm)), HourOf(alarm.At)));
        }
        catch (Exception e)
        {
            LogNotStored(e, market);
        }

        Array.ForEach(alarms, alarm => _underWay.TryRemove((market, KeyOf(alarm)), out _));
    }

    [LoggerMessage(LogLevel.Error, "Alarm {Kind} in market {Market}, on {Subject}: {Detail}")]
    private partial void LogAlarm(string kind, string market, string subject, string detail);

    [LoggerMessage(LogLevel.Warning, "Alarms of market {Market} could not be stored")]
    private partial void LogNotStored(Exception cause, string market);
}
