namespace OrleansGrid.Mechanisms.Comparison;

/// <summary>How one rule does on a charging market.</summary>
/// <param name="Rule">The rule's name.</param>
/// <param name="Value">The sum of each bid times the energy credited.</param>
/// <param name="Kwh">The energy credited.</param>
/// <param name="FilledShare">The share of charging sessions, from 0 to 1, that got all that they asked.</param>
/// <param name="OverloadedSlots">The slots in which a limit was exceeded, counted once for each limit.</param>
/// <param name="PeakAmps">The highest current on any phase of any limit.</param>
/// <param name="Payments">The sum of the payments, for a rule that has prices.</param>
internal sealed record RuleOutcome(
    string Rule,
    decimal Value,
    decimal Kwh,
    decimal FilledShare,
    long OverloadedSlots,
    long PeakAmps,
    decimal? Payments
)
{
    /// <summary>The charging sessions that got nothing, and would have had energy with no limits.</summary>
    public int EmptyCars { get; init; }

    /// <summary>What the site pays for the cars' energy, with its own generation at the export price. Null if the market has no tariff.</summary>
    public decimal? EnergyCost { get; init; }
}
