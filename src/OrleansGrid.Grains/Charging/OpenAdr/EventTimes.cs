using System.Diagnostics.CodeAnalysis;
using System.Text.Json;

namespace OrleansGrid.Grains.Charging.OpenAdr;

/// <summary>One of an event's intervals, by its id.</summary>
internal sealed record EventInterval(int Id, DateTimeOffset From, DateTimeOffset To);

/// <summary>A time for which an event gives one value.</summary>
internal readonly record struct TimedValue(DateTimeOffset From, DateTimeOffset To, JsonElement Value);

/// <summary>Lays an event's intervals out in time. One that cannot be is a <see cref="FormatException"/>.</summary>
internal sealed class EventTimes
{
    public const int MostValues = 2_000;

    private const int RepeatDays = 7;

    private readonly JsonElement _json;

    /// <param name="json">The event.</param>
    /// <param name="seenAt">What a start of "now" means.</param>
    public EventTimes(JsonElement json, DateTimeOffset seenAt)
    {
        _json = json;
        JsonElement period = json.At("intervalPeriod");
        var intervals = new List<EventInterval>();
        DateTimeOffset end = StartOf(period) ?? seenAt;
        foreach (JsonElement interval in json.Items("intervals") is [_, ..] given ? given : [default])
        {
            // An interval with no start of its own follows the one before.
            DateTimeOffset from = StartOf(interval.At("intervalPeriod")) ?? end;
            string duration =
                interval.At("intervalPeriod").Text("duration")
                ?? period.Text("duration")
                ?? json.Text("duration")
                ?? throw new FormatException($"interval {interval.Text("id")} has no duration");
            end = IsoDuration.After(from, duration);
            intervals.Add(new EventInterval(interval.Whole("id") ?? intervals.Count, from, end));
        }

        Intervals = [.. intervals];
        End = json.Text("duration") is { } whole ? IsoDuration.After(Intervals[0].From, whole) : null;
    }

    /// <summary>An event with none has one that its own period implies.</summary>
    public EventInterval[] Intervals { get; }

    /// <summary>Where the event's own duration ends, which cuts its intervals short or repeats them.</summary>
    public DateTimeOffset? End { get; }

    public static bool StartsWhenSeen(JsonElement json) =>
        IsNow(json.At("intervalPeriod").Text("start")) && IsNow(json.Items("intervals").FirstOrDefault().At("intervalPeriod").Text("start"));

    /// <summary>The values of one type of payload that are not over.</summary>
    public TimedValue[] ValuesOf(string payloadType, DateTimeOffset now)
    {
        JsonElement[] ValuesIn(JsonElement interval) =>
            interval.Items("payloads").FirstOrDefault(payload => payload.Text("type") == payloadType).Items("values");
        List<TimedValue> values =
        [
            .. Intervals.Zip(_json.Items("intervals"), (times, interval) => Share(times, ValuesIn(interval))).SelectMany(parts => parts),
        ];
        values.RemoveAll(value => value.To <= value.From);
        IEnumerable<TimedValue> all = End is { } end && values.Count > 0 ? Repeat(values, end, now) : values;
        TimedValue[] toCome = [.. all.Where(value => value.To > now).Take(MostValues + 1)];
        return toCome.Length <= MostValues ? toCome : throw new FormatException($"it has more than {MostValues} intervals to come");
    }

    /// <summary>Each version spells it with its own first day.</summary>
    private static bool IsNow([NotNullWhen(false)] string? start) =>
        start is null || start.StartsWith("0001-01-01", StringComparison.Ordinal) || start.StartsWith("0000-00-00", StringComparison.Ordinal);

    private static DateTimeOffset? StartOf(JsonElement period)
    {
        string? text = period.Text("start");
        if (IsNow(text))
        {
            return null;
        }

        return period.Time("start") is { } start && start < IsoDuration.ForEver
            ? start
            : throw new FormatException($"start {Problems.Quote(text)} is not a time");
    }

    /// <summary>Several values share their interval equally.</summary>
    private static IEnumerable<TimedValue> Share(EventInterval interval, JsonElement[] values)
    {
        for (int index = 0; index < values.Length; index++)
        {
            long ticksEach = (interval.To - interval.From).Ticks / values.Length;
            DateTimeOffset end = index == values.Length - 1 ? interval.To : interval.From.AddTicks(ticksEach * (index + 1));
            yield return new TimedValue(interval.From.AddTicks(ticksEach * index), end, values[index]);
        }
    }

    /// <summary>Repeats are laid out a week ahead, a day at a time.</summary>
    private IEnumerable<TimedValue> Repeat(List<TimedValue> values, DateTimeOffset end, DateTimeOffset now)
    {
        DateTimeOffset horizon = new DateTimeOffset(now.UtcDateTime.Date, TimeSpan.Zero).AddDays(RepeatDays + 1);
        (DateTimeOffset first, DateTimeOffset last) = (values.Min(value => value.From), values.Max(value => value.To));
        TimeSpan cycle = Intervals[^1].To - Intervals[0].From;
        TimeSpan shift = cycle > TimeSpan.Zero && now > last ? TimeSpan.FromTicks((now - last).Ticks / cycle.Ticks * cycle.Ticks) : TimeSpan.Zero;
        for (; shift < end - first && (shift == TimeSpan.Zero || shift < horizon - first); shift += cycle > TimeSpan.Zero ? cycle : end - first)
        {
            foreach (TimedValue value in values.Where(value => shift < end - value.From))
            {
                yield return value with
                {
                    From = value.From + shift,
                    To = shift < end - value.To ? value.To + shift : end,
                };
            }
        }
    }
}
