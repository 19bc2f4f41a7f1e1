namespace OrleansGrid.Client;

/// <summary>A market's settings, as in the market document. Null means the service's default.</summary>
public sealed record MarketSettings
{
    /// <summary><c>charging</c>, <c>independent-set</c>, <c>slots</c>, <c>vertex-cover</c> or <c>dominating-set</c>.</summary>
    public required string Mechanism { get; init; }

    /// <summary>The highest bid: a multiple of <see cref="Tick"/>.</summary>
    public required decimal MaxBid { get; init; }

    /// <summary>Free text for people.</summary>
    public string? Name { get; init; }

    /// <summary>The unit in which bids are counted. Default 1.</summary>
    public decimal? Tick { get; init; }

    /// <summary>Seeds the tie-break. Default 0.</summary>
    public ulong? Seed { get; init; }

    /// <summary>What orders the bidders: <c>bid</c> (default), <c>degree</c>, <c>urgency</c> or <c>planned</c>.</summary>
    public string? Score { get; init; }

    /// <summary>The worth of each slot of a <c>slots</c> market.</summary>
    public IReadOnlyList<decimal>? Rates { get; init; }

    /// <summary>The length of a charging slot. Default 15.</summary>
    public int? SlotMinutes { get; init; }

    /// <summary>How often the charging auction runs: <c>slot</c> or <c>minute</c>. Default <c>minute</c> under <c>planned</c>, and otherwise <c>slot</c>.</summary>
    public string? Clearing { get; init; }

    /// <summary>The energy of each device's first stay in a day that comes before all bids. Default 0.</summary>
    public decimal? MinimumKwh { get; init; }

    /// <summary>The ISO 4217 code of the market's money, such as <c>EUR</c>. Once named, it cannot change.</summary>
    public string? Currency { get; init; }

    /// <summary>The voltage from phase to neutral. Default 230.</summary>
    public int? Volts { get; init; }

    /// <summary>Who runs the mechanism: <c>service</c> (default), or <c>peers</c> for <c>independent-set</c>.</summary>
    public string? Trust { get; init; }

    /// <summary>How long a peer may take over a turn before it is dropped. Default 30.</summary>
    public int? TurnSeconds { get; init; }

    /// <summary>The IANA name of the zone that households' preferences go by, such as <c>Europe/Oslo</c>. Default UTC.</summary>
    public string? TimeZone { get; init; }

    /// <summary>How often a graph market closes a round. By default, on request.</summary>
    public decimal? RoundMinutes { get; init; }

    /// <summary>How often the ledger is settled. By default on request, or daily for charging.</summary>
    public decimal? SettleMinutes { get; init; }
}
