using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;

namespace OrleansGrid.Charging.Control;

/// <summary>What a connector is doing, in a word.</summary>
internal enum ChargerState
{
    Offline,
    Faulted,
    Free,

    /// <summary>Its car has no grant.</summary>
    Waiting,

    /// <summary>Its car takes nothing of what it is offered.</summary>
    Resting,
    Charging,
}

internal static class ChargerStates
{
    public static ChargerState Of(Connector connector, DateTimeOffset now, SlotTimes times) =>
        connector switch
        {
            _ when !connector.IsInReach(now, times) => ChargerState.Offline,
            { IsOutOfOrder: true } => ChargerState.Faulted,
            { Plugged: false } => ChargerState.Free,
            { Car.Restraint: Restraint.Resting or Restraint.Waking } => ChargerState.Resting,
            _ => connector.Order?.AmpsAt(now) > 0 ? ChargerState.Charging : ChargerState.Waiting,
        };
}
