using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Transactions;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Grains.Stations;

namespace OrleansGrid.Server.Stations;

/// <summary><c>FallbackAmps</c> and <c>Rotation</c> are for a charging market, <c>Amps</c> and <c>PhaseCount</c> for a graph market.</summary>
internal sealed record ChargerBody(int? FallbackAmps = null, int? Amps = null, int? PhaseCount = null)
{
    public bool? NeedsTag { get; init; }

    public bool? ReadBack { get; init; }

    /// <summary>The grid's phases to which the charger's own L1, L2 and L3 are wired.</summary>
    public string[]? Rotation { get; init; }
}

internal sealed record OrderView(int Amps, DateTimeOffset Until, bool Confirmed);

internal sealed record TransactionView(string? Id, int Connector, DateTimeOffset StartedAt, decimal? MeteredKwh, string? MeterDoubt);

/// <summary>What the car was last seen to draw. <c>Phases</c> are the charger's own.</summary>
internal sealed record MeasuredView(DateTimeOffset At, decimal Watts, decimal? Amps, string[]? Phases);

/// <summary><c>MostAmps</c> is the most that it may be drawing, for all that the service knows.</summary>
internal sealed record ChargerView(
    bool InReach,
    int MostAmps,
    ChargerBody Settings,
    string? Protocol,
    DateTimeOffset? ConnectedAt,
    Nameplate? Nameplate,
    Quirks? Quirks,
    OrderView? Order,
    TransactionView? Transaction
)
{
    public required string Device { get; init; }

    public string? Station { get; init; }

    public DateTimeOffset? LastContact { get; init; }

    /// <summary>As the charger last gave it, in OCPP 1.6's words, or Occupied for a car that is not yet allowed to charge.</summary>
    public string? Status { get; init; }

    public string? ErrorCode { get; init; }

    public bool HasCar { get; init; }

    /// <summary>Why the car is offered less than it could win: slow, waking or resting.</summary>
    public string? Restraint { get; init; }

    public MeasuredView? Measured { get; init; }

    /// <summary>How far ahead its stamps are.</summary>
    public long? ClockErrorSeconds { get; init; }

    public static ChargerView Of(LiveCharger live, bool isCharging)
    {
        (StoredConnector stored, ConnectorStatus? control) = live.Status;
        ConnectorState state = stored.State;
        return new ChargerView(
            control?.InReach == true,
            control?.MostAmps ?? 0,
            SettingsOf(stored.Settings, isCharging ? control?.FallbackAmps ?? 0 : null),
            stored.Connection?.Protocol,
            stored.Connection?.Since,
            stored.Nameplate,
            stored.Quirks,
            control?.Order is { } order ? new OrderView(order.Amps, order.Until, control.Confirmed) : null,
            state.Running is { } running
                ? new TransactionView(running.Id, state.Number ?? 1, running.StartedAt, running.Meter.Kwh, running.Meter.Doubt)
                : null
        )
        {
            Device = live.Device,
            Station = live.Station,
            LastContact = live.LastContact,
            Status = state.EffectiveStatus == PlugStatus.Unknown ? null : state.EffectiveStatus.ToString(),
            ErrorCode = state.Fault ?? state.EffectiveErrorCode,
            HasCar = state.Visit is not null,
            Restraint = control?.Restraint?.ToString().ToLowerInvariant(),
            Measured = state is { Running: not null, Gauge.Latest: { } draw } ? MeasuredOf(draw) : null,
            ClockErrorSeconds = state.Clock.Stamp is null ? null : (long)Math.Round(state.Clock.Error.TotalSeconds),
        };
    }

    private static ChargerBody SettingsOf(ChargerSettings settings, int? fallbackAmps) =>
        (fallbackAmps is null ? new ChargerBody(null, settings.Amps, settings.PhaseCount) : new ChargerBody(fallbackAmps)) with
        {
            NeedsTag = settings.NeedsTag ? true : null,
            ReadBack = settings.SkipsReadBack ? false : null,
            Rotation = settings.Rotation is { } wired ? [wired.L1.ToString(), wired.L2.ToString(), wired.L3.ToString()] : null,
        };

    private static MeasuredView MeasuredOf(SeenDraw draw)
    {
        Phases[] each = [Phases.L1, Phases.L2, Phases.L3];
        string[]? phases = draw.Phases is { } live ? [.. each.Where(phase => live.HasFlag(phase)).Select(phase => phase.ToString())] : null;
        return new MeasuredView(draw.To, draw.Watts, draw.Amps, phases);
    }
}
