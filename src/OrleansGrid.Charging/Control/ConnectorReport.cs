using OrleansGrid.Charging.Metering;

namespace OrleansGrid.Charging.Control;

/// <summary>How a connector stands. It is sent whole, so one that is lost or repeated does no harm.</summary>
/// <param name="Device">Its wiring.</param>
/// <param name="Host">The address of whatever has its station's socket, or null if nothing has.</param>
/// <param name="Plugged">Whether a transaction is running.</param>
internal sealed record ConnectorReport(Device Device, string? Host, bool Plugged)
{
    /// <summary>Whether the car is charging or has itself stopped, if the charger says either.</summary>
    public bool? Drawing { get; init; }

    /// <summary>The latest reading that can be believed.</summary>
    public Odometer? Meter { get; init; }

    /// <summary>Its answer to the last order that it was sent.</summary>
    public Ack? Ack { get; init; }

    /// <summary>Whether the reply must wait for storage.</summary>
    public bool MustStore { get; init; }

    /// <summary>For a transaction that has just begun: the charging session that its household's preferences ask for.</summary>
    public ChargingSession? Opens { get; init; }

    /// <summary>For a transaction that has just ended: the id of the charging session that it asked for.</summary>
    public string? Ends { get; init; }
}

/// <summary>The order that stands. <c>SendAgain</c> means that the meter shows that the charger is not following it.</summary>
internal sealed record OrderReply(Order? Order, bool SendAgain);

/// <summary>A connector's order, whether it has confirmed that, and the most that it may be drawing.</summary>
internal sealed record ConnectorStatus(int FallbackAmps, Order? Order, bool Confirmed, bool InReach, int MostAmps);
