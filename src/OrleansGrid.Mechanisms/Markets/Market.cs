namespace OrleansGrid.Mechanisms;

/// <summary>A whole market: its rules and everyone in it. The market document is this, as JSON.</summary>
/// <param name="Rules">The settings that decide outcomes and prices.</param>
public sealed record Market(MarketRules Rules)
{
    /// <summary>Free text for people.</summary>
    public string? Name { get; init; }

    /// <summary>How often the service closes a graph market's round. Null means on request.</summary>
    public decimal? RoundMinutes { get; init; }

    /// <summary>How often the service settles the ledger. Null means on request, or daily for charging.</summary>
    public decimal? SettleMinutes { get; init; }

    /// <summary>The IANA name of the zone that households' preferences and the days of a minimum go by, such as <c>Europe/Oslo</c>. Null means UTC.</summary>
    public string? TimeZone { get; init; }

    /// <summary>The ISO 4217 code of a charging market's money, such as <c>EUR</c>.</summary>
    public string? Currency { get; init; }

    /// <summary>What energy costs in a charging market. With no prices it costs nothing, and only congestion is billed.</summary>
    public IReadOnlyList<TariffPeriod> Tariff { get; init; } = [];

    /// <summary>The households, chargers or other devices.</summary>
    public IReadOnlyList<Device> Devices { get; init; } = [];

    /// <summary>The conflicts between devices of a graph market.</summary>
    public IReadOnlyList<Link> Links { get; init; } = [];

    /// <summary>The forest of transformers, feeders and fuses of a charging market.</summary>
    public IReadOnlyList<Limit> Limits { get; init; } = [];

    /// <summary>The charging sessions of a charging market.</summary>
    public IReadOnlyList<ChargingSession> Sessions { get; init; } = [];

    internal bool HasPenalties() => Links.Any(link => link.Penalty is not null);

    internal TimeZoneInfo Zone() => TimeZone is { } name ? TimeZoneInfo.FindSystemTimeZoneById(name) : TimeZoneInfo.Utc;
}
