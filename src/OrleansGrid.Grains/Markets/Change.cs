using System.Text.Json.Serialization;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Grains.Devices;

namespace OrleansGrid.Grains.Markets;

/// <summary>A change of topology, stored whole before any grain sees it. Grains skip a number that they have had.</summary>
internal sealed record Change(long Number)
{
    /// <summary>The steps of a small change.</summary>
    public Step[] Steps { get; init; } = [];

    /// <summary>Where the <see cref="ChangeLog"/> has those of a large one.</summary>
    public string? Stage { get; init; }

    public bool IsImport { get; init; }
}

/// <summary>One of the things below. Operators ask for limits, meters and prices; planning turns those into sites, homes and news.</summary>
internal sealed record Step
{
    public Limit? PutLimit { get; init; }

    public string? RemoveLimit { get; init; }

    /// <summary>It keeps its key.</summary>
    public LimitMeter? PutMeter { get; init; }

    public MeterKey? PutMeterKey { get; init; }

    public string? RemoveMeter { get; init; }

    [JsonPropertyName("tree")]
    public SiteLayout? Site { get; init; }

    /// <summary>Prices as the operator gave them.</summary>
    public TariffPeriod[]? PutPrices { get; init; }

    /// <summary>Those that are news, each with when it becomes known.</summary>
    public TariffPeriod[]? Prices { get; init; }

    public LimitHome? Home { get; init; }

    public DeviceChange? Device { get; init; }

    /// <summary>Prices in lots that each fit a step.</summary>
    public static IEnumerable<TariffPeriod[]> LotsOf(IEnumerable<TariffPeriod> prices) => prices.Chunk(2_000);

    public static DeviceChange[] DevicesOf(Step[] steps) => [.. steps.Select(step => step.Device).OfType<DeviceChange>()];
}

/// <summary>The root above a limit, or null for a limit that is gone.</summary>
internal sealed record LimitHome(string Limit, string? Root)
{
    /// <summary>The root that it was under, if it is not new.</summary>
    public string? FormerRoot { get; init; }
}
