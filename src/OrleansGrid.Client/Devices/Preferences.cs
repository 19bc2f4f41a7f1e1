namespace OrleansGrid.Client;

/// <summary>The terms on which plugging in at an OCPP charger opens a charging session. Times are in the market's time zone.</summary>
public sealed record Preferences
{
    /// <summary>The most that a kWh is worth, on top of what the energy costs.</summary>
    public required decimal Bid { get; init; }

    /// <summary>The energy usually wanted.</summary>
    public required decimal Kwh { get; init; }

    /// <summary>When the car should be ready, to the minute.</summary>
    public TimeOnly? ReadyBy { get; init; }

    /// <summary>When charging may start, as for an off-peak tariff, to the minute.</summary>
    public TimeOnly? NotBefore { get; init; }

    /// <summary>Whether to charge as soon as there is room. With no <see cref="ReadyBy"/> a car always does.</summary>
    public bool? Now { get; init; }
}
