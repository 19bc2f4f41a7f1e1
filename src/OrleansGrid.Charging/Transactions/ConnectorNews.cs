using OrleansGrid.Charging.Metering;

namespace OrleansGrid.Charging.Transactions;

/// <summary>What a charger says of a connector, in terms that both versions of OCPP share. The numbers are stored.</summary>
internal enum PlugStatus
{
    /// <summary>It has said nothing, or nothing since a transaction began.</summary>
    Unknown,
    Available,

    /// <summary>A car is plugged in or a tag was shown, and there is no transaction.</summary>
    Preparing,

    /// <summary>A car is plugged in, and is not yet allowed to charge.</summary>
    Occupied,
    Charging,
    SuspendedEV,
    SuspendedEVSE,
    Finishing,
    Reserved,
    Unavailable,
    Faulted,
}

/// <summary>Why a transaction ended.</summary>
internal enum StopCause
{
    /// <summary>"Local", or no reason: the driver's doing, or the charger's own.</summary>
    Unclear,
    CarLeft,

    /// <summary>Somebody wants no more charging.</summary>
    Dismissed,

    /// <summary>The charger says that it is none of the others.</summary>
    Other,

    /// <summary>A reset, a power cut or a fault.</summary>
    Interrupted,
}

/// <summary>What keeps a car that is at the socket from having a charging session.</summary>
internal enum Admission
{
    AwaitsStart,
    AwaitsTag,
    Stopped,
}

/// <summary>What a charger says is in the way of charging.</summary>
internal enum Hindrance
{
    Faulted,
    Unavailable,
    AwaitsStart,

    /// <summary>The charger gives no current. That is as it should be under an order of 0 A.</summary>
    Withheld,
}

/// <summary>One message of a charger's. In 2.0.1 it can be a start or a stop, a status and samples all at once.</summary>
/// <param name="Connector">Counted from 1, with 0 for the whole station. Null if the message does not say.</param>
/// <param name="Stamp">Its time on the charger's clock.</param>
internal sealed record ConnectorNews(int? Connector, DateTimeOffset? Stamp)
{
    public const string OwnTag = "OrleansGrid";

    /// <summary>The id of its transaction, if it has a usable one.</summary>
    public string? Transaction { get; init; }

    /// <summary>Whether the charger makes the ids, so that a new one can only be of a new transaction.</summary>
    public bool HasOwnIds { get; init; }

    /// <summary>For a start. It is the same in a repeat.</summary>
    public string? StartKey { get; init; }

    public bool IsStop { get; init; }

    /// <summary>For a stop, or for the end of charging in a transaction that goes on until the car leaves.</summary>
    public StopCause? Cause { get; init; }

    /// <summary>Oldest first, with the charger's own stamps.</summary>
    public Sample[] Samples { get; init; } = [];

    public PlugStatus? Status { get; init; }

    /// <summary>Which socket of a connector that has several the status is of.</summary>
    public int? Socket { get; init; }

    /// <summary>Empty where the message says that there is none.</summary>
    public string? ErrorCode { get; init; }

    /// <summary>The id tag that a driver showed to begin charging. It is looked up, and never stored.</summary>
    public string? IdTag { get; init; }

    /// <summary>Whose that tag is, if it is known.</summary>
    public string? TagAccount { get; init; }

    /// <summary>Whether the tag is the one that the service itself starts with.</summary>
    public bool IsOwnTag => OwnTag.Equals(IdTag, StringComparison.OrdinalIgnoreCase);

    public bool ShowsCar => StartKey is not null || Transaction is not null || Status is >= PlugStatus.Preparing and <= PlugStatus.SuspendedEVSE;

    public decimal? LastRegister => Samples is [.., { Context: SampleContext.End } last] ? last.Wh : null;
}

/// <summary>What a connector's state machine needs to know beside its own state.</summary>
/// <param name="Now">The time.</param>
/// <param name="Rating">The charger's.</param>
internal sealed record Circumstances(DateTimeOffset Now, Rating Rating)
{
    /// <summary>Null while it is offline.</summary>
    public DateTimeOffset? ConnectedAt { get; init; }

    /// <summary>Whether it has been allowed no current, now or a moment ago.</summary>
    public bool IsHeldAtZero { get; init; }

    /// <summary>Where its meter stood when a grant came, if that was so lately that the charger may still act on the 0 A before it.</summary>
    public long? JustGrantedAtWattMinutes { get; init; }

    /// <summary>Its number in its station. Null for a device with no station, which is whichever connector is in use.</summary>
    public int? Place { get; init; }

    /// <summary>Whether a car is to wait until a known tag is shown.</summary>
    public bool NeedsTag { get; init; }
}
