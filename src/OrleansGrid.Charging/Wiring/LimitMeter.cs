using OrleansGrid.Charging.Changes;

namespace OrleansGrid.Charging.Wiring;

/// <summary>A meter of all that flows through one limit, chargers included.</summary>
internal sealed record LimitMeter(string Limit)
{
    /// <summary>What is kept free beside the other load.</summary>
    public int MarginAmps { get; init; } = 2;

    /// <summary>For how long a reading is believed.</summary>
    public int StaleSeconds { get; init; } = 30;

    /// <summary>What the chargers may have between them, on each phase, while no reading is believed.</summary>
    public int SafeAmps { get; init; }

    /// <summary>How often grants are renewed, which bounds how long they outlive the service.</summary>
    public int RenewMinutes { get; init; } = 2;

    public string? KeyHash { get; init; }

    /// <summary>The limits as they are for chargers that nobody steers.</summary>
    public static IEnumerable<Limit> Unwatched(IEnumerable<Limit> limits, IEnumerable<LimitMeter> meters)
    {
        Dictionary<string, int> safeAmps = meters.ToDictionary(meter => meter.Limit, meter => meter.SafeAmps);
        return limits.Select(limit => safeAmps.TryGetValue(limit.Id, out int safe) && safe < limit.Amps ? limit with { Amps = safe } : limit);
    }
}

/// <summary>The hash of the key that posts a limit's readings.</summary>
internal sealed record MeterKey(string Limit, string Hash);

internal sealed record MetersKept(LimitMeter[] Meters) : SiteChange;
