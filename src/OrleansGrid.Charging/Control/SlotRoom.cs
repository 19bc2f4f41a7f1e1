using OrleansGrid.Charging.Schedule;

namespace OrleansGrid.Charging.Control;

/// <summary>What is left in the time that orders are made for, and in the start of the next slot, into which they reach.</summary>
internal sealed class SlotRoom(Supply supply, LimitMeters meters, SlotTimes times)
{
    public Headroom ThisSlot { get; } = new(supply.TreeIn(times.Slot));

    public Headroom NextSlot { get; } = new(supply.TreeIn(times.EndSlot));

    public void Begin()
    {
        ThisSlot.Begin(times.Slot);
        ThisSlot.Measure(meters.Loads);
        NextSlot.Begin(times.EndSlot, times.AllRunOutSlot);
        NextSlot.Measure(meters.Loads);
    }

    /// <summary>Takes the most that a charger may draw or, with a sign of -1, gives it back.</summary>
    public void Count(Connector connector, DateTimeOffset now, int sign) =>
        Take(connector, sign * connector.Ceiling(now, times.End), sign * connector.Ceiling(times.End, times.AllRunOut));

    public void Take(Connector connector, int inThisSlot, int inNextSlot)
    {
        (string limit, Phases phases) = (connector.Device.Limit!, connector.CountedPhases);
        ThisSlot.Take(limit, phases, inThisSlot);
        NextSlot.Take(limit, phases, inNextSlot);
    }
}
