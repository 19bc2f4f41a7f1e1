using OrleansGrid.Charging.OtherLoads;
using OrleansGrid.Charging.Schedule;

namespace OrleansGrid.Charging.Live;

/// <summary>What a device is doing or, if it is not charging, why.</summary>
internal enum Activity
{
    Charging,

    /// <summary>It may draw, and is not on OCPP, so nothing says whether it does.</summary>
    Allowed,

    /// <summary>Its car is about to be planned, or to take up its grant.</summary>
    Starting,
    NeverConnected,
    Offline,
    Faulted,
    OutOfUse,
    Unplugged,
    NeedsTag,
    UnknownTag,

    /// <summary>Somebody ended the charging, and the car is still there.</summary>
    Stopped,

    /// <summary>Its charging session begins later.</summary>
    Booked,

    /// <summary>It has had the energy that was asked for.</summary>
    Done,

    /// <summary>The car has stopped taking what it is offered.</summary>
    Full,

    /// <summary>The car has taken nothing of what it is offered.</summary>
    Asleep,

    /// <summary>The charger does not pass on its grant.</summary>
    HeldBack,
    CheapHours,
    Outbid,

    /// <summary>Other cars have the room, and not for their bids.</summary>
    Queued,
    BuildingLoad,
    MeterFailed,
    UtilityCap,
    OperatorCap,

    /// <summary>The room is kept for chargers that cannot be lowered, or the limits are too small for the car.</summary>
    NoRoom,
}

/// <param name="Device">Its id.</param>
/// <param name="Activity">What it is doing.</param>
/// <param name="Amps">What it may draw now.</param>
internal sealed record LiveDevice(string Device, Activity Activity, int Amps)
{
    /// <summary>False for a device that reads its grant over HTTP.</summary>
    public bool IsOnOcpp { get; init; }

    public string? Fault { get; init; }

    /// <summary>As measured. Null where nothing measures it.</summary>
    public decimal? Watts { get; init; }

    /// <summary>As measured since the car was plugged in.</summary>
    public decimal? Kwh { get; init; }

    /// <summary>Whose the present charging session is, if there is one.</summary>
    public Owner? Owner { get; init; }

    public bool IsBoosted { get; init; }
}

/// <summary>One phase of a limit. <c>BuildingAmps</c> is null where no meter that is believed has it, and negative on export.</summary>
internal sealed record LivePhase(int AllowedAmps, decimal CarAmps, decimal? BuildingAmps);

/// <summary>A limit, with the devices under it.</summary>
internal sealed record LiveLimit(Limit Limit, LivePhase[] Phases, LiveDevice[] Devices)
{
    public bool HasMeter { get; init; }

    public MeterFault? MeterFault { get; init; }
}
