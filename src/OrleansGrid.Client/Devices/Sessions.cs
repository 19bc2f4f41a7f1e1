namespace OrleansGrid.Client;

/// <summary>What a driver asks of a charging session.</summary>
public sealed record SessionTerms
{
    /// <summary>The energy wanted.</summary>
    public required decimal Kwh { get; init; }

    /// <summary>The most that a kWh is worth, on top of what the energy costs.</summary>
    public required decimal Bid { get; init; }

    /// <summary>When the car leaves.</summary>
    public required DateTimeOffset Depart { get; init; }

    /// <summary>When it may start. By default, now.</summary>
    public DateTimeOffset? Arrive { get; init; }

    /// <summary>Whether to charge as soon as there is room. By default a market with a plan waits for cheap hours.</summary>
    public bool? Now { get; init; }

    /// <summary>Free text for people.</summary>
    public string? Name { get; init; }
}

/// <summary>A charging session. Until it is <see cref="Final"/>, its figures are a plan and a quote that assume nobody else comes.</summary>
public sealed record SessionQuote
{
    /// <summary>The charging session.</summary>
    public required string Id { get; init; }

    /// <summary>Whether it has ended and been billed.</summary>
    public required bool Final { get; init; }

    /// <summary><c>booked</c>, <c>running</c>, <c>unplugged</c> or <c>ended</c>.</summary>
    public required string State { get; init; }

    /// <summary>When it starts.</summary>
    public required DateTimeOffset Arrive { get; init; }

    /// <summary>When it ends.</summary>
    public required DateTimeOffset Depart { get; init; }

    /// <summary>The energy wanted.</summary>
    public required decimal AskedKwh { get; init; }

    /// <summary>The bid for a kWh.</summary>
    public required decimal Bid { get; init; }

    /// <summary>The energy granted so far.</summary>
    public required decimal GrantedKwh { get; init; }

    /// <summary>The energy over the whole stay.</summary>
    public required decimal Kwh { get; init; }

    /// <summary>The congestion charge for the whole stay.</summary>
    public required decimal Payment { get; init; }

    /// <summary>What the energy costs at the market's tariff. It is owed beside <see cref="Payment"/>.</summary>
    public decimal EnergyCost { get; init; }

    /// <summary>The part of <see cref="Payment"/> that takes back what the bid gained or lost by moving the car between dear and cheap hours.</summary>
    public decimal? TimingAdjustment { get; init; }

    /// <summary>The energy that has no known price, and is counted at the last known day's.</summary>
    public decimal? EstimatedKwh { get; init; }

    /// <summary>The energy of the rest of a slot that the car had won when it left, which pays the congestion charge alone.</summary>
    public decimal? HeldKwh { get; init; }

    /// <summary>The energy that the meter showed beyond what the auction gave, which pays the energy cost alone.</summary>
    public decimal? ExtraKwh { get; init; }

    /// <summary>When it charges. Only a <see cref="Grant"/> allows it to draw.</summary>
    public required IReadOnlyList<SchedulePeriod> Schedule { get; init; }

    /// <summary>Why it costs that: the energy bought at each price, cheapest first.</summary>
    public required IReadOnlyList<EnergyPrice> Steps { get; init; }

    /// <summary>Where the plan and quote stop, if the stay is too long to be planned to its end.</summary>
    public DateTimeOffset? QuotedUntil { get; init; }

    /// <summary>True while its prices are rounded up to coarse bands, so that the payment is the most that it would be.</summary>
    public bool Banded { get; init; }
}

/// <summary>A period of constant current.</summary>
public sealed record SchedulePeriod
{
    /// <summary>Its start.</summary>
    public required DateTimeOffset From { get; init; }

    /// <summary>Its end, exclusive.</summary>
    public required DateTimeOffset To { get; init; }

    /// <summary>The current on each phase.</summary>
    public required int Amps { get; init; }
}

/// <summary>Energy that a lower bid would not have won.</summary>
public sealed record EnergyPrice
{
    /// <summary>The price of a kWh.</summary>
    public required decimal Price { get; init; }

    /// <summary>The energy.</summary>
    public required decimal Kwh { get; init; }
}
