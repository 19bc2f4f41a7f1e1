namespace OrleansGrid.Client;

/// <summary>What the operator says of a device's charger.</summary>
public sealed record ChargerSettings
{
    /// <summary>In a charging market, what it allows when its grant has run out. Default 0.</summary>
    public int? FallbackAmps { get; init; }

    /// <summary>In a charging market, the grid's phases to which its own L1, L2 and L3 are wired.</summary>
    public IReadOnlyList<string>? Rotation { get; init; }

    /// <summary>In a graph market, its current when it is switched on. Default 16.</summary>
    public int? Amps { get; init; }

    /// <summary>In a graph market, on how many phases. Default 3.</summary>
    public int? PhaseCount { get; init; }

    /// <summary>Whether a car waits until a tag is shown. By default the service starts it.</summary>
    public bool? NeedsTag { get; init; }

    /// <summary>Whether it is asked what its profiles come to. Default true.</summary>
    public bool? ReadBack { get; init; }
}

/// <summary>How a device's charger stands.</summary>
public sealed record ChargerState
{
    /// <summary>The device.</summary>
    public required string Device { get; init; }

    /// <summary>The station that it is a connector of, if any.</summary>
    public string? Station { get; init; }

    /// <summary>Whether it is connected, and confirms its orders.</summary>
    public bool InReach { get; init; }

    /// <summary>When it last sent a frame.</summary>
    public DateTimeOffset? LastContact { get; init; }

    /// <summary>As the charger last gave it, such as <c>Charging</c>, <c>SuspendedEV</c> or <c>Faulted</c>.</summary>
    public string? Status { get; init; }

    /// <summary>The charger's own, if it has one.</summary>
    public string? ErrorCode { get; init; }

    /// <summary>Whether a car is there.</summary>
    public bool HasCar { get; init; }

    /// <summary>Why the car is offered less than it could win: <c>slow</c>, <c>waking</c> or <c>resting</c>.</summary>
    public string? Restraint { get; init; }

    /// <summary>The most that it may be drawing, for all that the service knows.</summary>
    public int MostAmps { get; init; }

    /// <summary>What its car was last seen to draw.</summary>
    public MeasuredDraw? Measured { get; init; }

    /// <summary>What it said that it is when it booted.</summary>
    public Nameplate? Nameplate { get; init; }

    /// <summary>The operator's.</summary>
    public required ChargerSettings Settings { get; init; }
}

/// <summary>What a car draws.</summary>
/// <param name="At">When.</param>
/// <param name="Watts">On all phases together.</param>
/// <param name="Amps">On the phase that has most, if the charger says.</param>
/// <param name="Phases">Those of the charger's own that carry current, if it says.</param>
public sealed record MeasuredDraw(DateTimeOffset At, decimal Watts, decimal? Amps, IReadOnlyList<string>? Phases);

/// <summary>What a charger is.</summary>
/// <param name="Vendor">Its maker.</param>
/// <param name="Model">Its model.</param>
/// <param name="Firmware">The version of its firmware.</param>
public sealed record Nameplate(string? Vendor, string? Model, string? Firmware);

/// <summary>A charger's answer to a command.</summary>
/// <param name="Status">Its own word, such as <c>Accepted</c>, <c>Unlocked</c>, <c>RebootRequired</c> or <c>NotSupported</c>.</param>
/// <param name="Settings">Those that were asked for.</param>
public sealed record ChargerAnswer(string Status, IReadOnlyList<ConfigurationItem>? Settings);

/// <summary>One of a charger's own settings.</summary>
/// <param name="Key">Its name.</param>
/// <param name="Value">Null for a secret.</param>
/// <param name="ReadOnly">Whether the charger says that it cannot be changed.</param>
public sealed record ConfigurationItem(string Key, string? Value, bool ReadOnly);

/// <summary>One OCPP frame.</summary>
/// <param name="At">When it was sent or received.</param>
/// <param name="From"><c>charger</c> or <c>service</c>.</param>
/// <param name="Text">The frame, without its secrets.</param>
public sealed record ChargerFrame(DateTimeOffset At, string From, string Text);

/// <summary>Something that the service cannot put right alone.</summary>
/// <param name="At">When it was found.</param>
/// <param name="Kind">Such as <c>charger-fault</c> or <c>not-charging</c>.</param>
/// <param name="Subject">A device, a station, or a utility's event.</param>
/// <param name="Detail">What happened, in a sentence.</param>
public sealed record Alarm(DateTimeOffset At, string Kind, string Subject, string Detail);
