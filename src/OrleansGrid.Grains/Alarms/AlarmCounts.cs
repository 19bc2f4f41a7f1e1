using System.Collections.Concurrent;
using OrleansGrid.Charging.Faults;

namespace OrleansGrid.Grains.Alarms;

/// <summary>The alarms that this silo has raised, by kind. Each kind starts at 0, so that its first alarm shows as a rise.</summary>
internal sealed class AlarmCounts
{
    private static readonly string[] Kinds =
    [
        Alarm.OverLimit,
        Alarm.Overdraw,
        Alarm.RefusedProfile,
        Alarm.SuspectMeter,
        Alarm.NoSession,
        Alarm.ChargerFault,
        Alarm.NotCharging,
        Alarm.SecurityEvent,
        Alarm.MissingPrice,
        Alarm.UtilityFailed,
        Alarm.BadEvent,
        Alarm.MeterFailed,
        Alarm.FeedFailed,
        Alarm.WebhookFailed,
        Alarm.LedgerConflict,
    ];

    private readonly ConcurrentDictionary<string, long> _counts = new(Kinds.Select(kind => KeyValuePair.Create(kind, 0L)));

    public IEnumerable<KeyValuePair<string, long>> All => _counts;

    public void Count(Alarm alarm) => _counts.AddOrUpdate(alarm.Kind, 1, (_, count) => count + 1);
}
