using OrleansGrid.Charging.Clocks;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Transactions;

namespace OrleansGrid.Charging.Control;

/// <summary>How a connector stands. It is sent whole, so one that is lost or repeated does no harm.</summary>
/// <param name="Device">Its wiring.</param>
/// <param name="Host">The address of whatever has its station's socket, or null if nothing has.</param>
/// <param name="Plugged">Whether a car is there.</param>
internal sealed record ConnectorReport(Device Device, string? Host, bool Plugged)
{
    /// <summary>Whether the car is charging or has itself stopped, if the charger says either.</summary>
    public bool? Drawing { get; init; }

    /// <summary>The latest reading that can be believed.</summary>
    public Odometer? Meter { get; init; }

    /// <summary>Whether energy from before that reading may still be on its way, as it may after a connection or a transaction's end.</summary>
    public bool MayHaveQueue { get; init; }

    /// <inheritdoc cref="TransactionMeter.RestatedWattMinutes"/>
    public long? RestatedWattMinutes { get; init; }

    /// <summary>Whether the charger has never given a reading.</summary>
    public bool HasNoMeter { get; init; }

    /// <summary>What the car was last seen to draw.</summary>
    public SeenDraw? Draw { get; init; }

    /// <summary>What the charger says is in the way of charging.</summary>
    public Hindrance? Hindrance { get; init; }

    /// <summary>The error code of a charger that has a fault.</summary>
    public string? Fault { get; init; }

    /// <summary>What the car at the socket waits for before it can have a charging session, if anything.</summary>
    public Admission? Admission { get; init; }

    /// <summary>When an unknown tag was last refused, if that may have been this car's.</summary>
    public DateTimeOffset? TagRefusedAt { get; init; }

    /// <summary>Of the car that is there, or that has just left.</summary>
    public VisitStart? Visit { get; init; }

    /// <summary>Null unless the operator has said how the charger's phases are wired.</summary>
    public Rotation? Rotation { get; init; }

    /// <summary>Its answer to the last order that it was sent.</summary>
    public Ack? Ack { get; init; }

    /// <summary>Whether the reply must wait for storage.</summary>
    public bool MustStore { get; init; }

    /// <summary>For a car that has come, or has outstayed its last: the charging session that its household's preferences ask for.</summary>
    public ChargingSession? Opens { get; init; }

    /// <summary>For a car that has left: the id of its last charging session.</summary>
    public string? Ends { get; init; }

    /// <summary>Whether the car had left before it was heard of, so that no charging session has had that id.</summary>
    public bool WasNeverOpened { get; init; }

    /// <summary>For a car that has left: when it really stopped, if that was heard of late.</summary>
    public DateTimeOffset? StoppedAt { get; init; }

    /// <inheritdoc cref="Departure.IsMeterFinal"/>
    public bool IsMeterFinal { get; init; }

    /// <summary>Whose that car is, in a report that opens or ends a charging session.</summary>
    public Owner Owner { get; init; } = Owner.Nobody;

    public static ConnectorReport Of(ConnectorState state, Device device, string? host, DateTimeOffset? connectedAt, DateTimeOffset now)
    {
        return new ConnectorReport(device, host, Plugged: state.Visit is not null)
        {
            Drawing = state.Drawing,
            Meter = state.MeterAt(now),
            MayHaveQueue = state.Running is null || ChargerClock.IsJustConnected(connectedAt, now),
            RestatedWattMinutes = state.Transaction?.Meter.RestatedWattMinutes,
            Draw = state.Running is null ? null : state.Gauge.Latest,
            HasNoMeter = state.Transaction?.Meter is { HasReadings: false, Total.WattMinutes: 0 },
            Hindrance = state.Hindrance,
            Fault = state.Fault,
            Visit = state.Visit?.Start,
        };
    }

    /// <summary>The same as it stood when a car left.</summary>
    public ConnectorReport OfDeparture(Departure left) =>
        this with
        {
            Plugged = false,
            Drawing = null,
            Admission = null,
            Draw = null,
            Meter = left.Meter,
            IsMeterFinal = left.IsMeterFinal,
            MayHaveQueue = true,
            Visit = left.Visit.Start,
            MustStore = true,
            Ends = left.Visit.Session,
            StoppedAt = left.StoppedAt,
            WasNeverOpened = !left.Visit.IsOpened,
        };
}

/// <summary>The order that stands. <c>SendAgain</c> means that the meter shows that the charger is not following it.</summary>
internal sealed record OrderReply(Order? Order, bool SendAgain)
{
    /// <summary>Whether it keeps drawing more than it has confirmed.</summary>
    public bool Overdraws { get; init; }

    /// <summary>Whether the device has a charging session, now or soon.</summary>
    public bool HasSession { get; init; }

    /// <summary>Whether a car is there that has outstayed its charging session, and is to have the next.</summary>
    public bool NeedsSession { get; init; }
}

/// <summary>A connector's order, whether it has confirmed that, and the most that it may be drawing.</summary>
internal sealed record ConnectorStatus(int FallbackAmps, Order? Order, bool Confirmed, bool InReach, int MostAmps)
{
    /// <summary>Why its car is offered less than it could win, if it is.</summary>
    public Restraint? Restraint { get; init; }
}
