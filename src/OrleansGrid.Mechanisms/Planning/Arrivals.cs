using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Mechanisms.Planning;

/// <summary>A car as it came, with no bid. <c>AmpSlots</c> is what it wanted and had time for. <c>Day</c> is that of its minimum, if it had one.</summary>
internal sealed record Arrival(long FirstSlot, long EndSlot, string Device, string Limit, Phases Phases, long AmpSlots, DateOnly? Day)
{
    public static Arrival Of(Stay stay) =>
        new(
            stay.FirstSlot,
            stay.EndSlot,
            stay.Session.Device,
            stay.Limit,
            stay.Phases,
            Math.Min(stay.NeedWattMinutes / stay.EnergyOfAmp, stay.MaxAmps * (stay.EndSlot - stay.FirstSlot)),
            stay.Minimum?.Day
        );
}

/// <summary>The cars that came to a site in the last days, oldest first. Plans expect as many again, and give a device one minimum a day.</summary>
internal sealed class Arrivals(IEnumerable<Arrival> recent)
{
    public static readonly TimeSpan Memory = TimeSpan.FromDays(7);

    private readonly List<Arrival> _recent = [.. recent];

    public IReadOnlyList<Arrival> Recent => _recent;

    public void Add(Arrival arrival) => _recent.Add(arrival);

    /// <summary>The days on which devices have had their minimum.</summary>
    public HashSet<(string Device, DateOnly Day)> MinimumsGiven() =>
        [.. _recent.Where(arrival => arrival.Day is not null).Select(arrival => (arrival.Device, arrival.Day!.Value))];

    public IEnumerable<Arrival> Between(long firstSlot, long endSlot) => _recent[CountBefore(firstSlot)..CountBefore(endSlot)];

    public void ForgetBefore(long slot) => _recent.RemoveRange(0, CountBefore(slot));

    private int CountBefore(long slot) => Sorted.CountBefore(_recent, slot, arrival => arrival.FirstSlot);
}
