using System.Text.Json;

namespace OrleansGrid.Server.Ocpp.Dialects;

internal enum ProfileKind
{
    /// <summary>For every transaction, unless it has a profile of its own.</summary>
    Default,

    /// <summary>For the running transaction, and gone with it.</summary>
    Transaction,

    /// <summary>A ceiling on the whole charger, over both of the others.</summary>
    Ceiling,
}

internal sealed record SchedulePeriod(int StartPeriod, decimal Limit, int? NumberPhases);

/// <summary>A charging profile, in terms that both versions share. With no <c>Start</c> it counts from each transaction's.</summary>
internal sealed record Profile(int Id, ProfileKind Kind, int StackLevel, DateTimeOffset? Start, bool InWatts, SchedulePeriod[] Periods)
{
    /// <summary>0 for the whole charger.</summary>
    public int Connector { get; init; }

    public string? Transaction { get; init; }

    /// <summary>With none, its last period has no end.</summary>
    public int? Seconds { get; init; }

    // The protocol picks the prevailing profile by its validity, so a duration alone may not uncover the fallback.
    public DateTimeOffset? ValidTo => Seconds is { } seconds ? Start?.AddSeconds(seconds) : null;

    public string TimeBase => Start is null ? "Relative" : "Absolute";

    public object Schedule(int? id) =>
        new
        {
            id,
            startSchedule = Start,
            duration = Seconds,
            chargingRateUnit = InWatts ? "W" : "A",
            chargingSchedulePeriod = Periods,
        };
}

/// <summary>What a charger says that all of its profiles come to, from now on.</summary>
internal sealed record CompositeSchedule(bool InWatts, SchedulePeriod[] Periods)
{
    /// <summary>Null if it has no periods. A limit below 0 means none.</summary>
    public static CompositeSchedule? Read(JsonElement schedule)
    {
        SchedulePeriod[] periods =
        [
            .. schedule
                .Items("chargingSchedulePeriod")
                .Where(period => period.Number("limit") is not null)
                .Select(period => new SchedulePeriod(period.Whole("startPeriod") ?? 0, period.Number("limit")!.Value, period.Whole("numberPhases")))
                .OrderBy(period => period.StartPeriod),
        ];
        return periods.Length == 0 ? null : new CompositeSchedule(schedule.Text("chargingRateUnit") == "W", periods);
    }
}
