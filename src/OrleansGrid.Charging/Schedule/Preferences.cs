using System.Text.Json.Serialization;
using OrleansGrid.Charging.Clocks;

namespace OrleansGrid.Charging.Schedule;

/// <summary>The terms on which plugging in opens a charging session. Its times are on the clock of the market's time zone.</summary>
internal sealed record Preferences(decimal Bid, decimal Kwh, TimeOnly? ReadyBy = null, TimeOnly? NotBefore = null)
{
    /// <summary>Whether a plan is to hold nothing back for a cheaper hour. Nor does it where no time to be ready by is named.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Now { get; init; }

    /// <summary>For a household that has set none: whatever is left over, for nothing.</summary>
    public static Preferences None { get; } = new(Bid: 0, Kwh: 100);

    public ChargingSession SessionAt(DateTimeOffset now, string id, string device, TimeZoneInfo zone, MarketRules rules)
    {
        // A car that comes too late for even one slot is ready by that time on the day after.
        DateTimeOffset earliestEnd = rules.Slots.StartOf(rules.Slots.Containing(now) + 2);
        DateTimeOffset depart = ReadyBy is { } ready ? Occurrences(ready, now, zone).First(time => time >= earliestEnd) : earliestEnd.AddDays(1);
        DateTimeOffset arrive = NotBefore is { } start ? Occurrences(start, now, zone).Last(time => time < depart) : now;
        return new ChargingSession(id, device, arrive > now ? arrive : now, depart, Kwh, Bid) { Now = Now || (ReadyBy is null && rules.IsPlanned) };
    }

    /// <summary>That time on each day from two days before to four days after.</summary>
    private static IEnumerable<DateTimeOffset> Occurrences(TimeOnly time, DateTimeOffset around, TimeZoneInfo zone)
    {
        DateTime today = TimeZoneInfo.ConvertTime(around, zone).Date + time.ToTimeSpan();
        return Enumerable.Range(-2, 7).Select(days => WallClock.Latest(today.AddDays(days), zone));
    }
}
