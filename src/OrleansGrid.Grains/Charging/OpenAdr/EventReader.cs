using System.Text.Json;

namespace OrleansGrid.Grains.Charging.OpenAdr;

/// <summary>An event with import limits, as caps. <c>SeenAt</c> is what "now" meant when this version of it was first read.</summary>
internal sealed record UtilityEvent(string Id, string? Version, DateTimeOffset SeenAt, int Priority, string[] Targets, Cap[] Caps);

/// <summary>
/// Reads the <c>IMPORT_CAPACITY_LIMIT</c> intervals of an OpenADR 3.0 or 3.1 event. One that it cannot read is a <see
/// cref="FormatException"/>.
/// </summary>
internal sealed class EventReader(int volts, int phaseCount, DateTimeOffset now)
{
    public const int MostCaps = 2_000;

    private const string PayloadType = "IMPORT_CAPACITY_LIMIT";
    private const int RepeatDays = 7;

    /// <summary>Null for an event with no import limits.</summary>
    public UtilityEvent? Read(JsonElement json, string id, UtilityEvent? known)
    {
        JsonElement[] intervals = json.Items("intervals");
        if (!intervals.Any(interval => LimitsOf(interval) is not null))
        {
            return null;
        }

        string? version = json.Text("modificationDateTime");
        DateTimeOffset seenAt = known is not null && known.Version == version ? known.SeenAt : now;
        string unit = json.Items("payloadDescriptors").FirstOrDefault(descriptor => descriptor.Text("payloadType") == PayloadType).Text("units")
            ?? "KW";
        JsonElement period = json.At("intervalPeriod");
        var caps = new List<Cap>();
        DateTimeOffset? first = null;
        DateTimeOffset end = StartOf(period) ?? seenAt;
        foreach (JsonElement interval in intervals)
        {
            // An interval with no start of its own follows the one before.
            DateTimeOffset from = StartOf(interval.At("intervalPeriod")) ?? end;
            string duration = interval.At("intervalPeriod").Text("duration")
                ?? period.Text("duration")
                ?? json.Text("duration")
                ?? throw new FormatException($"interval {interval.Text("id")} has no duration");
            (first, end) = (first ?? from, IsoDuration.After(from, duration));
            caps.AddRange(Share(from, end, LimitsOf(interval) ?? [], unit));
        }

        IEnumerable<Cap> all = json.Text("duration") is { } whole ? Repeat(caps, end - first!.Value, IsoDuration.After(first.Value, whole)) : caps;
        Cap[] toCome = [.. all.Where(cap => cap.To > cap.From && cap.To > now).Take(MostCaps + 1)];
        return toCome.Length <= MostCaps
            ? new UtilityEvent(id, version, seenAt, json.Whole("priority") ?? int.MaxValue, TargetsOf(json), toCome)
            : throw new FormatException($"it has more than {MostCaps} intervals to come");
    }

    private static JsonElement[]? LimitsOf(JsonElement interval) =>
        interval.Items("payloads").Where(payload => payload.Text("type") == PayloadType).Select(payload => payload.Items("values")).FirstOrDefault();

    // They are strings in 3.1, and typed lists of values in 3.0.
    private static string[] TargetsOf(JsonElement json) =>
        [
            .. json.Items("targets")
                .SelectMany(target => target.ValueKind == JsonValueKind.Object ? target.Items("values") : [target])
                .Select(LooseJson.AsText)
                .OfType<string>(),
        ];

    private static DateTimeOffset? StartOf(JsonElement period)
    {
        if (period.Text("start") is not { } text || text.StartsWith("0001-01-01", StringComparison.Ordinal))
        {
            return null;
        }

        if (period.Time("start") is not { } start || start >= IsoDuration.ForEver)
        {
            throw new FormatException($"start {Problems.Quote(text)} is not a time");
        }

        return start;
    }

    /// <summary>Several values share their interval equally.</summary>
    private IEnumerable<Cap> Share(DateTimeOffset from, DateTimeOffset to, JsonElement[] values, string unit)
    {
        for (int index = 0; index < values.Length; index++)
        {
            long ticksEach = (to - from).Ticks / values.Length;
            DateTimeOffset end = index == values.Length - 1 ? to : from.AddTicks(ticksEach * (index + 1));
            yield return new Cap(from.AddTicks(ticksEach * index), end, AmpsOf(values[index], unit));
        }
    }

    private int AmpsOf(JsonElement value, string unit)
    {
        if (value.AsNumber() is not ({ } limit and >= 0))
        {
            throw new FormatException($"limit {Problems.Quote(value.GetRawText())} is not a number from 0");
        }

        decimal amps = unit.ToUpperInvariant() switch
        {
            "KW" or "KVA" => limit * 1_000 / (volts * phaseCount),
            "W" => limit / (volts * phaseCount),
            "AMPS" or "A" => limit,
            _ => throw new FormatException($"unit {Problems.Quote(unit)} is not one of KW, KVA, W, AMPS"),
        };
        return (int)Math.Min(FieldChecks.MostAmps, decimal.Floor(amps));
    }

    /// <summary>An event's own duration cuts its intervals short, or repeats them. Repeats are laid out a week ahead, a day at a time.</summary>
    private IEnumerable<Cap> Repeat(List<Cap> caps, TimeSpan cycle, DateTimeOffset end)
    {
        DateTimeOffset horizon = new DateTimeOffset(now.UtcDateTime.Date, TimeSpan.Zero).AddDays(RepeatDays + 1);
        caps.RemoveAll(cap => cap.To <= cap.From);
        if (caps.Count == 0)
        {
            yield break;
        }

        (DateTimeOffset first, DateTimeOffset last) = (caps.Min(cap => cap.From), caps.Max(cap => cap.To));
        TimeSpan shift = cycle > TimeSpan.Zero && now > last ? TimeSpan.FromTicks((now - last).Ticks / cycle.Ticks * cycle.Ticks) : TimeSpan.Zero;
        for (; shift < end - first && (shift == TimeSpan.Zero || shift < horizon - first); shift += cycle > TimeSpan.Zero ? cycle : end - first)
        {
            foreach (Cap cap in caps.Where(cap => shift < end - cap.From))
            {
                yield return cap with
                {
                    From = cap.From + shift,
                    To = shift < end - cap.To ? cap.To + shift : end,
                };
            }
        }
    }
}
