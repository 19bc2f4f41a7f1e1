namespace OrleansGrid.Mechanisms.Charging;

/// <summary>
/// What the gate of a slot knew of a car on a metered charger. A stay has one at its first and last gates, and wherever something changed.
/// </summary>
/// <param name="Slot">The slot that the gate opened.</param>
/// <param name="MeterWattMinutes">The charger's running total.</param>
/// <param name="UnusedWattMinutes">Energy that was credited and not drawn, which the car needs again. Below 0 if it drew more.</param>
/// <param name="Paused">Whether the car takes no part from this slot on: it is out of reach, not plugged in, or not drawing.</param>
internal sealed record Reading(long Slot, long MeterWattMinutes, long UnusedWattMinutes, bool Paused)
{
    /// <summary>The most that the car asks for from this slot on, if it has been seen to take less than its charger can give.</summary>
    public int? MostAmps { get; init; }
}

/// <summary>How many phases a car draws on, and those of the grid that it is counted on. Where the wiring is not known, that is all of its charger's.</summary>
internal sealed record PhaseUse(int Count, Phases Counted);
