using System.Text.Json;

namespace OrleansGrid.Grains.Charging.OpenAdr;

/// <summary>
/// The reports of past usage that one descriptor of an event asks for. Each has <c>Count</c> intervals and comes <c>Step</c> after the last.
/// It is stored, since a server no longer lists an event by the time that its last report is due.
/// </summary>
internal sealed record ReportRequest(string Event, int Place, string PayloadType, EventInterval[] Intervals)
{
    public const string Usage = "USAGE";
    public const string Demand = "DEMAND";

    private const int MostIntervals = 2_000;

    public string? Program { get; init; }

    public string[] Targets { get; init; } = [];

    public bool IsAggregate { get; init; }

    /// <summary>Up to here the intervals repeat.</summary>
    public DateTimeOffset End { get; init; }

    /// <summary>The last interval of the first report, counted from 0 through any repeats.</summary>
    public int FirstLast { get; init; }

    public int Count { get; init; }

    public int Step { get; init; }

    public int MostReports { get; init; }

    /// <summary>How many have been sent or passed over.</summary>
    public int Done { get; init; }

    /// <summary>Those of an event that are for past energy or power.</summary>
    public static IEnumerable<ReportRequest> In(ListedEvent listed, DateTimeOffset seenAt) =>
        from each in listed.Json.Items("reportDescriptors").Index()
        where each.Item.Text("payloadType") is Usage or Demand && each.Item.At("historical").ValueKind != JsonValueKind.False
        select Of(listed, each.Index, each.Item, new EventTimes(listed.Json, seenAt));

    /// <summary>The intervals of a report, counted from 0. There are none after the last.</summary>
    public EventInterval[] IntervalsOf(int report)
    {
        long last = FirstLast + ((long)report * Step);
        long first = Math.Max(0, last - Count + 1);
        return report < MostReports
            ? [.. Enumerable.Range(0, (int)(last - first + 1)).Select(place => IntervalAt(first + place)).OfType<EventInterval>()]
            : [];
    }

    public bool IsDue(int report, DateTimeOffset now) => IntervalsOf(report) is [.., var last] && last.To <= now;

    /// <summary>Of the reports that were due before an event was seen, only the latest is wanted.</summary>
    public ReportRequest FromLatest(DateTimeOffset now)
    {
        int done = 0;
        for (int leap = 1 << 29; leap > 0; leap /= 2)
        {
            done += IsDue(done + leap, now) ? leap : 0;
        }

        return this with
        {
            Done = done,
        };
    }

    private static ReportRequest Of(ListedEvent listed, int place, JsonElement descriptor, EventTimes times)
    {
        int? Given(string key) => descriptor.Whole(key) is >= 0 and int number ? Math.Min(number, MostIntervals) : null;
        (int? start, int? count, int? frequency) = (
            Given("startInterval"),
            Given("numIntervals") is > 0 and int some ? some : null,
            Given("frequency")
        );
        int repeat = descriptor.Whole("repeat") is { } asked and not 0 ? asked : 1;
        int all = times.Intervals.Length;

        // A frequency of 0 leaves the time to the client, which then reports each interval as it ends.
        int? step = frequency is { } every && (repeat != 1 || every == 0) ? Math.Max(1, every) : null;
        int length = count ?? step ?? Math.Max(1, all - (start ?? 0));

        // The user guide's examples name by startInterval the last interval of a report where that leaves room for it, and else the first.
        int firstLast = start switch
        {
            null => step is null && repeat == 1 ? Math.Max(all, length) - 1 : length - 1,
            _ when (count ?? step) is not null && start + 1 >= length => start.Value,
            _ => start.Value + length - 1,
        };
        bool isImplied = listed.Json.Items("intervals").Length == 0;
        return new ReportRequest(listed.Id, place, descriptor.Text("payloadType")!, [.. times.Intervals.Take(MostIntervals)])
        {
            Program = listed.Json.Text("programID"),
            Targets = ListedEvent.TargetsOf(descriptor) is [_, ..] own ? own : listed.Targets,
            IsAggregate = descriptor.At("aggregate").ValueKind == JsonValueKind.True,
            End = times.End ?? (isImplied ? IsoDuration.ForEver : times.Intervals.Max(interval => interval.To)),
            FirstLast = firstLast,
            Count = Math.Min(length, MostIntervals),
            Step = step ?? length,
            MostReports = repeat < 0 || frequency == 0 ? int.MaxValue : repeat,
        };
    }

    /// <summary>Null beyond the event's end.</summary>
    private EventInterval? IntervalAt(long place)
    {
        (EventInterval first, TimeSpan cycle) = (Intervals[(int)(place % Intervals.Length)], Intervals[^1].To - Intervals[0].From);
        long repeats = place / Intervals.Length;
        if (first.To <= first.From || (repeats > 0 && cycle <= TimeSpan.Zero) || (double)repeats * cycle.Ticks >= (End - first.From).Ticks)
        {
            return null;
        }

        TimeSpan shift = TimeSpan.FromTicks(repeats * cycle.Ticks);
        return first with { From = first.From + shift, To = shift < End - first.To ? first.To + shift : End };
    }
}
