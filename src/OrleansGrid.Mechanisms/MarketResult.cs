namespace OrleansGrid.Mechanisms;

/// <summary>Who gets what, and at what price.</summary>
public sealed record MarketResult
{
    /// <summary>A row for each device of a graph market; null for a charging market.</summary>
    public IReadOnlyList<DeviceResult>? Devices { get; init; }

    /// <summary>A row for each charging session of a charging market; null for a graph market.</summary>
    public IReadOnlyList<SessionResult>? Sessions { get; init; }

    /// <summary>
    /// The sum of the selected devices' bids, each times its slot's rate where there are slots. In a cover it is a
    /// cost, which includes <see cref="Penalties"/>, and less is better. Null for a charging market.
    /// </summary>
    public decimal? Value { get; init; }

    /// <summary>The sum of the penalties of <see cref="UncoveredLinks"/>. It is in no device's payment. Null if no link has a penalty.</summary>
    public decimal? Penalties { get; init; }

    /// <summary>
    /// The links between bidders that have no selected end, each once, with its ordinally smaller end first and the penalty paid for it.
    /// Null if no link has a penalty.
    /// </summary>
    public IReadOnlyList<Link>? UncoveredLinks { get; init; }

    /// <summary>How far <see cref="Value"/> can be from the best possible. Null for a charging market.</summary>
    public Guarantee? Guarantee { get; init; }
}

/// <summary>The worst case that a mechanism allows on one graph.</summary>
/// <param name="MaxDegree">Δ: the most links that any device has, among those that bid.</param>
/// <param name="Ratio">On bids and penalties in whole ticks, the value is within this factor of the best possible.</param>
/// <param name="OptimumBound">
/// No outcome is worth more than this or, in a cover, costs less. It allows for bids and penalties that lie between ticks.
/// </param>
public sealed record Guarantee(int MaxDegree, decimal Ratio, decimal OptimumBound);

/// <summary>One device's outcome in a graph market.</summary>
/// <param name="Id">The device.</param>
/// <param name="Selected">Whether it won.</param>
/// <param name="Slot">Its slot, counted from 1, where the mechanism hands out slots.</param>
/// <param name="Payment">Positive when it pays, negative when it is paid.</param>
public sealed record DeviceResult(string Id, bool Selected, int? Slot, decimal Payment);

/// <summary>One charging session's outcome.</summary>
/// <param name="Id">The charging session.</param>
/// <param name="Kwh">The energy credited.</param>
/// <param name="Payment">The congestion charge for the whole stay.</param>
/// <param name="Schedule">When it charges. Periods of 0 A are left out.</param>
/// <param name="Steps">Why it pays that: the energy bought at each price, cheapest first.</param>
public sealed record SessionResult(string Id, decimal Kwh, decimal Payment, IReadOnlyList<ScheduleSpan> Schedule, IReadOnlyList<PriceStep> Steps)
{
    /// <summary>Its device, where sessions of several devices have this id. Null where the id alone tells the row from the others.</summary>
    /// <remarks>JSON does not set it, so a bill of the service, which always names its device, still reads as the result that it equals.</remarks>
    public string? Device { get; internal init; }

    /// <summary>Each kWh at the price of the time when it was drawn. It is owed beside <see cref="Payment"/>.</summary>
    public decimal EnergyCost { get; init; }

    /// <summary>
    /// The part of <see cref="Payment"/> that is not in <see cref="Steps"/>. It takes back what the bid gained or lost by moving the car
    /// between dear and cheap hours. Null if that is nothing.
    /// </summary>
    public decimal? TimingAdjustment { get; init; }

    /// <summary>The energy that was drawn at times with no known price, and is billed at the last known day's. Null if there is none.</summary>
    public decimal? EstimatedKwh { get; init; }

    /// <summary>
    /// The energy of the rest of a slot that the car had won when it left. Nobody else could have it, so it is in <see cref="Steps"/>
    /// and pays the congestion charge, but no energy cost. Null if there is none.
    /// </summary>
    public decimal? HeldKwh { get; init; }

    /// <summary>
    /// The part of <see cref="Kwh"/> that a meter showed beyond what the auction gave, such as a fallback's while offline. It pays
    /// the energy cost, and no congestion charge. Null if there is none.
    /// </summary>
    public decimal? ExtraKwh { get; init; }
}

/// <summary>A period of constant current.</summary>
/// <param name="From">Its start.</param>
/// <param name="To">Its end, exclusive.</param>
/// <param name="Amps">The current on each of the device's phases.</param>
public sealed record ScheduleSpan(DateTimeOffset From, DateTimeOffset To, int Amps)
{
    /// <summary>Adds a later span to a schedule, joined to the last if it carries that on.</summary>
    internal static void Append(List<ScheduleSpan> schedule, ScheduleSpan span)
    {
        if (schedule is [.., var last] && last.To == span.From && last.Amps == span.Amps)
        {
            schedule[^1] = last with { To = span.To };
        }
        else
        {
            schedule.Add(span);
        }
    }
}

/// <summary>Energy that a car would not have had with any lower bid, and so pays this price for.</summary>
/// <param name="Price">The price of a kWh.</param>
/// <param name="Kwh">The energy.</param>
public sealed record PriceStep(decimal Price, decimal Kwh);
