using OrleansGrid.Charging.OtherLoads;
using OrleansGrid.Grains.Charging.Meters;

namespace OrleansGrid.Server.Meters;

/// <summary>With no <c>Source</c>, its readings are posted.</summary>
internal sealed record MeterBody(
    int? MarginAmps = null,
    int? StaleSeconds = null,
    int? SafeAmps = null,
    int? RenewMinutes = null,
    SourceBody? Source = null
);

/// <summary><c>Password</c> is only ever sent, never returned. Each list has a path for each phase.</summary>
internal sealed record SourceBody(
    Uri Url,
    string? Preset = null,
    string? Topic = null,
    string? User = null,
    string? Password = null,
    int? Seconds = null
)
{
    public string?[]? Amps { get; init; }

    public string?[]? Watts { get; init; }

    public string?[]? ExportWatts { get; init; }

    public decimal? AmpsScale { get; init; }

    public decimal? WattsScale { get; init; }

    public static SourceBody Of(MeterSource source) =>
        new(source.Url, source.Preset, source.Topic, source.User, Seconds: source.IsMqtt ? null : source.Seconds)
        {
            Amps = source.Paths.Amps,
            Watts = source.Paths.Watts,
            ExportWatts = source.Paths.ExportWatts,
            AmpsScale = source.Paths.AmpsScale,
            WattsScale = source.Paths.WattsScale,
        };
}

/// <summary>All that flows through the limit on L1 to L3, chargers included. It is negative on export, and null for a phase that is not measured.</summary>
internal sealed record ReadingBody(decimal?[] Amps);

/// <summary><c>ChargerAmps</c> is what the meter leaves the chargers on each phase, before any cap.</summary>
internal sealed record MeterView(int MarginAmps, int StaleSeconds, int SafeAmps, int RenewMinutes, bool HasKey, int[] ChargerAmps)
{
    public SourceBody? Source { get; init; }

    /// <summary>Why the latest try at its source gave no reading.</summary>
    public string? SourceFailure { get; init; }

    public MeterReading? Reading { get; init; }

    /// <summary>Why it is not believed: silent, frozen or absurd.</summary>
    public string? Fault { get; init; }

    public static MeterView Of(MeterStatus status, SourceStatus? source) =>
        new(
            status.Meter.MarginAmps,
            status.Meter.StaleSeconds,
            status.Meter.SafeAmps,
            status.Meter.RenewMinutes,
            status.Meter.KeyHash is not null,
            status.ChargerAmps
        )
        {
            Source = source is null ? null : SourceBody.Of(source.Source),
            SourceFailure = source?.Failure,
            Reading = status.Latest,
            Fault = status.Fault?.ToString().ToLowerInvariant(),
        };
}
