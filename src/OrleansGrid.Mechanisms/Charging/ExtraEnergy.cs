namespace OrleansGrid.Mechanisms.Charging;

/// <summary>Energy that a meter showed and no auction gave. It pays the tariff, and no congestion charge, since no bid won it.</summary>
internal sealed record ExtraEnergy(DateTimeOffset From, DateTimeOffset To, long WattMinutes)
{
    /// <summary>For how long a site keeps past prices, for a charger that has been offline.</summary>
    public static readonly TimeSpan Memory = TimeSpan.FromDays(7);

    /// <summary>All that a stay is billed for beyond its grants, its need and its head start.</summary>
    public static long WattMinutesOf(Stay stay)
    {
        if (stay.Extra is { } extra)
        {
            return extra.WattMinutes;
        }

        if (!stay.PaysForExtra || stay.Readings is not [var first, .., var last] || last.Slot < stay.EndSlot)
        {
            return 0;
        }

        long drawn = stay.Granted(stay.FirstSlot, first.Slot) + last.MeterWattMinutes - first.MeterWattMinutes;
        return Math.Max(0, drawn - stay.BillableWattMinutes - stay.BillableHeadStartWattMinutes);
    }
}
