using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Documents;

/// <summary>The market document as it is written out. Its parts are also the HTTP API's bodies.</summary>
internal sealed record MarketDocument(string Mechanism, decimal MaxBid)
{
    public string? Id { get; init; }

    public string? Name { get; init; }

    public decimal? Tick { get; init; }

    public ulong? Seed { get; init; }

    public string? Score { get; init; }

    public IReadOnlyList<decimal>? Rates { get; init; }

    public int? SlotMinutes { get; init; }

    public string? Clearing { get; init; }

    public decimal? MinimumKwh { get; init; }

    public string? Currency { get; init; }

    public int? Volts { get; init; }

    public string? Trust { get; init; }

    public int? TurnSeconds { get; init; }

    public decimal? RoundMinutes { get; init; }

    public decimal? SettleMinutes { get; init; }

    public string? TimeZone { get; init; }

    public IReadOnlyList<LimitDocument>? Limits { get; init; }

    public IReadOnlyList<DeviceDocument>? Devices { get; init; }

    /// <summary>Each is two ids, and then its penalty if it has one.</summary>
    public IReadOnlyList<object[]>? Links { get; init; }

    public IReadOnlyList<ChargingSession>? Sessions { get; init; }

    public IReadOnlyList<TariffPeriod>? Tariff { get; init; }

    public static MarketDocument SettingsOf(Market market) =>
        new(market.Rules.Mechanism, market.Rules.MaxBid)
        {
            Name = market.Name,
            Tick = market.Rules.Tick,
            Seed = market.Rules.Seed,
            Score = market.Rules.Score,
            Rates = market.Rules.Rates.Count > 0 ? market.Rules.Rates : null,
            SlotMinutes = market.Rules.IsCharging ? market.Rules.SlotMinutes : null,
            Clearing = market.Rules.Clearing,
            MinimumKwh = market.Rules.MinimumKwh > 0 ? market.Rules.MinimumKwh : null,
            Currency = market.Currency,
            Volts = market.Rules.IsCharging ? market.Rules.Volts : null,
            Trust = market.Rules.TrustsPeers ? market.Rules.Trust : null,
            TurnSeconds = market.Rules.TrustsPeers ? market.Rules.TurnSeconds : null,
            RoundMinutes = market.RoundMinutes,
            SettleMinutes = market.SettleMinutes,
            TimeZone = market.TimeZone,
        };

    public static MarketDocument Of(Market market) =>
        SettingsOf(market) with
        {
            Devices = [.. market.Devices.Select(DeviceDocument.Of)],
            Limits = market.Rules.IsCharging ? [.. market.Limits.Select(LimitDocument.Of)] : null,
            Links = market.Rules.IsCharging ? null : [.. market.Links.Select(CellsOf)],
            Sessions = market.Rules.IsCharging ? market.Sessions : null,
            Tariff = market.Tariff.Count > 0 ? market.Tariff : null,
        };

    private static object[] CellsOf(Link link) => link.Penalty is { } penalty ? [link.A, link.B, penalty] : [link.A, link.B];
}

internal sealed record DeviceDocument(
    string? Id = null,
    string? Name = null,
    decimal? Bid = null,
    string? Limit = null,
    IReadOnlyList<string>? Phases = null,
    int? MinAmps = null,
    int? MaxAmps = null
)
{
    private static readonly Phases[] EachPhase = [Mechanisms.Phases.L1, Mechanisms.Phases.L2, Mechanisms.Phases.L3];

    public static DeviceDocument Of(Device device) =>
        device.Limit is null
            ? new(device.Id, device.Name, device.Bid)
            : new(
                device.Id,
                device.Name,
                null,
                device.Limit,
                [.. EachPhase.Where(phase => device.Phases.HasFlag(phase)).Select(phase => phase.ToString())],
                device.MinAmps,
                device.MaxAmps
            );
}

internal sealed record LimitDocument(int Amps, string? Id = null, string? Name = null, string? Parent = null, IReadOnlyList<CapDocument>? Caps = null)
{
    public IReadOnlyList<OtherLoadDocument>? OtherLoad { get; init; }

    public static LimitDocument Of(Limit limit) =>
        new(limit.Amps, limit.Id, limit.Name, limit.Parent, limit.Caps.Count > 0 ? [.. limit.Caps.Select(CapDocument.Of)] : null)
        {
            OtherLoad = limit.OtherLoad.Count > 0 ? [.. limit.OtherLoad.Select(OtherLoadDocument.Of)] : null,
        };
}

internal sealed record OtherLoadDocument(DateTimeOffset From, DateTimeOffset To, decimal Amps, string? Phase = null)
{
    public static OtherLoadDocument Of(OtherLoad load) => new(load.From, load.To, load.Amps, load.Phase == Phases.All ? null : load.Phase.ToString());
}

internal sealed record CapDocument(DateTimeOffset From, DateTimeOffset To, int Amps, string? Phase = null)
{
    public static CapDocument Of(Cap cap) => new(cap.From, cap.To, cap.Amps, cap.Phase == Phases.All ? null : cap.Phase.ToString());
}
