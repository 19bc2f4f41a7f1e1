using System.Text.Json;

namespace OrleansGrid.Grains.Charging.OpenAdr;

/// <summary>An event with import limits, as caps. <c>SeenAt</c> is what "now" meant when this version of it was first read.</summary>
internal sealed record UtilityEvent(string Id, string? Version, DateTimeOffset SeenAt, int Priority, string[] Targets, Cap[] Caps)
{
    /// <summary>The subscribed capacity, which holds where no event has a limit.</summary>
    public Cap[] Subscribed { get; init; } = [];

    public bool HasCaps => Caps.Length + Subscribed.Length > 0;
}

/// <summary>Reads the import limits of an OpenADR 3.0 or 3.1 event. One that it cannot read is a <see cref="FormatException"/>.</summary>
internal sealed class EventReader(int volts, int phaseCount, DateTimeOffset now)
{
    /// <summary>The limit, and then the subscription as the definitions spell it and as the user guide's examples do.</summary>
    public static readonly string[] PayloadTypes = ["IMPORT_CAPACITY_LIMIT", "IMPORT_CAPACITY_SUBSCRIPTION", "CAPACITY_SUBSCRIPTION"];

    /// <summary>Null for an event with no import limits.</summary>
    public UtilityEvent? Read(ListedEvent listed, DateTimeOffset seenAt)
    {
        if (!Array.Exists(PayloadTypes, listed.Has))
        {
            return null;
        }

        var times = new EventTimes(listed.Json, seenAt);
        IEnumerable<Cap> CapsOf(string type) =>
            times.ValuesOf(type, now).Select(limit => new Cap(limit.From, limit.To, AmpsOf(limit.Value, listed.Described(type, "units") ?? "KW")));
        return new UtilityEvent(listed.Id, listed.Version, seenAt, listed.Priority, listed.Targets, [.. CapsOf(PayloadTypes[0])])
        {
            Subscribed = [.. PayloadTypes[1..].SelectMany(CapsOf)],
        };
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
}
