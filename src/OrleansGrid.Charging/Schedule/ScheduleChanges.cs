using OrleansGrid.Charging.Changes;
using OrleansGrid.Mechanisms.Planning;
using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Charging.Schedule;

/// <summary>
/// What a gate granted, by <see cref="StayRecord.Key"/>. A grant holds to the end of the round, so a later gate in the same round has only
/// those that change. The first gate of a round also ends every stay whose last slot is over.
/// </summary>
internal sealed record Gate(long Slot, Dictionary<string, int> Amps) : SiteChange
{
    public Dictionary<string, Reading>? Readings { get; init; }

    /// <summary>The releases that have begun since the gate before.</summary>
    public Dictionary<string, Release[]>? Releases { get; init; }

    /// <summary>What late caps took back.</summary>
    public Dictionary<string, Trim[]>? Trims { get; init; }
}

internal sealed record GateDropped(long Slot) : SiteChange;

/// <summary>All the limits from a slot on, with the called caps among their own.</summary>
internal sealed record LimitsVersion(long FirstSlot, Limit[] Limits) : SiteChange;

/// <summary>Slots in which cars were waiting and no gate ran.</summary>
internal sealed record Outage(long FirstSlot, long EndSlot) : SiteChange;

internal sealed record ReservationKept(Reservation Reservation) : SiteChange;

/// <summary><c>Place</c> counts the late caps of its slot, from 1.</summary>
internal sealed record LateCapKept(LateCap LateCap, int Place) : SiteChange;

/// <summary>Prices that follow one another with no gap, each with when the site came to know it.</summary>
internal sealed record PricesKept(TariffPeriod[] Periods) : SiteChange;

/// <summary>Those that have begun since the gate before.</summary>
internal sealed record SunSharesKept(SunShare[] Shares) : SiteChange;

/// <summary>The cars that came up to the gate of this slot, since the one before.</summary>
internal sealed record ArrivalsKept(long Slot, Arrival[] Arrivals) : SiteChange;

internal sealed record ArrivalsDropped(long Slot) : SiteChange;

internal sealed record StayKept(StayRecord Stay) : SiteChange;

internal sealed record StayDropped(string Key, bool HadCheckpoint) : SiteChange;

internal sealed record CheckpointKept(string Key, Checkpoint Checkpoint) : SiteChange;

/// <summary>All that is stored of a site's schedule, each list oldest first.</summary>
internal sealed record StoredSchedule
{
    public IReadOnlyList<StayRecord> Stays { get; init; } = [];

    public IReadOnlyDictionary<string, Checkpoint> Checkpoints { get; init; } = new Dictionary<string, Checkpoint>();

    public IReadOnlyList<Gate> Gates { get; init; } = [];

    public IReadOnlyList<ArrivalsKept> Arrivals { get; init; } = [];

    public SupplyHistory Supply { get; init; } = new([], [], [], []);

    /// <summary>The first slot whose supply these stays need.</summary>
    public long NeedsFrom(SiteHead head, SlotGrid slots) =>
        Stays.Select(stay => Checkpoints.GetValueOrDefault(stay.Key)?.Price.Slot ?? slots.FirstFrom(stay.From)).Append(head.NextSlot - 1).Min();

    /// <summary>The first slot whose prices they need. A checkpoint spares none, since a missing price may still come.</summary>
    public long NeedsPricesFrom(SiteHead head, SlotGrid slots) => Stays.Select(stay => slots.FirstFrom(stay.From)).Append(head.NextSlot).Min() - 1;
}

/// <summary>What a site had to give over some time, each list oldest first.</summary>
internal sealed record SupplyHistory(
    IReadOnlyList<LimitsVersion> Limits,
    IReadOnlyList<Outage> Outages,
    IReadOnlyList<Reservation> Reservations,
    IReadOnlyList<LateCap> LateCaps
)
{
    public IReadOnlyList<TariffPeriod> Prices { get; init; } = [];

    public IReadOnlyList<SunShare> SunShares { get; init; } = [];

    public IReadOnlyList<LoadLog> MeteredLoads { get; init; } = [];

    public Supply ToSupply(MarketRules rules)
    {
        var supply = new Supply(rules.Slots);
        supply.Prices.Tariff = new Tariff(Prices, rules.Rounds);
        supply.Prices.ReplaceSunSharesFrom(long.MinValue, SunShares);
        foreach (LimitsVersion version in Limits)
        {
            supply.SetLimits(version.FirstSlot, version.Limits);
        }

        foreach (Outage outage in Outages)
        {
            supply.AddOutage(outage.FirstSlot, outage.EndSlot);
        }

        foreach (Reservation reservation in Reservations)
        {
            supply.Reserve(reservation);
        }

        foreach (MeteredLoad load in MeteredLoads.SelectMany(log => log.Changes()))
        {
            supply.Measure(load);
        }

        foreach (LateCap late in LateCaps)
        {
            supply.AddLateCap(late);
        }

        return supply;
    }
}
