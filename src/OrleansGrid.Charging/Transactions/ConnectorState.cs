using System.Globalization;
using OrleansGrid.Charging.Clocks;
using OrleansGrid.Charging.Metering;

namespace OrleansGrid.Charging.Transactions;

/// <summary>With no <c>Id</c>, the charger is seen to charge and has not said under which transaction.</summary>
internal sealed record Transaction(int Number, string? Id, DateTimeOffset StartedAt, TransactionMeter Meter)
{
    public DateTimeOffset? StartStamp { get; init; }

    /// <summary>When it was found to have ended, by its stop or by a status.</summary>
    public DateTimeOffset? EndedAt { get; init; }

    public DateTimeOffset? EndStamp { get; init; }

    /// <summary>Whether its stop has come, with its last reading.</summary>
    public bool HasStop { get; init; }

    /// <summary>When it really stopped, if its stop was queued and came late.</summary>
    public DateTimeOffset? StoppedAt { get; init; }
}

internal sealed record SeenTransaction(string Key, string Id);

/// <summary>A car's time at a connector. It can have several transactions, and several charging sessions one after another.</summary>
/// <param name="Start">When it came.</param>
/// <param name="SessionNumber">Of its latest charging session.</param>
/// <param name="OpensAt">Until then it waits to hear whether the car is still there.</param>
internal sealed record Visit(VisitStart Start, int SessionNumber, DateTimeOffset OpensAt)
{
    /// <summary>Whether the market has been told to open that charging session. It is stored first, and told until it is.</summary>
    public bool IsOpened { get; init; }

    /// <summary>The number of its latest transaction.</summary>
    public int? Transaction { get; init; }

    /// <summary>After a stop that it has kept its place through, the car is taken to have left unless the charger says more by then.</summary>
    public DateTimeOffset? ConfirmBy { get; init; }

    /// <summary>Whether that time only runs while the car could start.</summary>
    public bool WaitsForGrant { get; init; }

    /// <summary>The account whose tag was shown for it.</summary>
    public string? TagAccount { get; init; }

    /// <summary>Whether it waits for a known tag, or for the operator. Until then it has no charging session.</summary>
    public bool AwaitsTag { get; init; }

    public string Session => string.Create(CultureInfo.InvariantCulture, $"ocpp-{SessionNumber}");
}

/// <summary>A visit that is over. The market is told at <c>TellAt</c>, and again if more of its energy comes to light.</summary>
internal sealed record Departure(Visit Visit, Odometer Meter, DateTimeOffset? TellAt)
{
    /// <inheritdoc cref="Transaction.StoppedAt"/>
    public DateTimeOffset? StoppedAt { get; init; }

    /// <summary>Whether the meter has stood still since its reading, so that nothing is to be estimated however late the market is told.</summary>
    public bool IsMeterFinal { get; init; }
}

/// <summary>All that is known of one connector from its charger's messages. <see cref="ConnectorMachine"/> says how it changes.</summary>
internal sealed record ConnectorState
{
    /// <summary>A charger that starts by itself has done so by then.</summary>
    private static readonly TimeSpan TimeToStartItself = TimeSpan.FromSeconds(10);

    /// <summary>The stop that follows a status says whether the driver wanted it.</summary>
    private static readonly TimeSpan TimeForStop = TimeSpan.FromSeconds(30);

    private static readonly ChargerClock NoClock = new();
    private static readonly DrawGauge NoGauge = new();
    private static readonly Odometer NoMeter = new(default, 0);

    /// <summary>Which of its charger's connectors it is.</summary>
    public int? Number { get; init; }

    public PlugStatus Status { get; init; }

    public DateTimeOffset StatusSince { get; init; }

    /// <summary>Whether the charger has ever given a status.</summary>
    public bool GivesStatus { get; init; }

    /// <inheritdoc cref="ConnectorNews.Socket"/>
    public int? Socket { get; init; }

    public string? ErrorCode { get; init; }

    /// <summary>That of the whole station, while it is faulted or unavailable.</summary>
    public PlugStatus? StationStatus { get; init; }

    public string? StationErrorCode { get; init; }

    /// <summary>The latest stamp of a status, start or stop. A status from before it has been overtaken.</summary>
    public DateTimeOffset? Stamp { get; init; }

    public ChargerClock Clock { get; init; } = new();

    public DrawGauge Gauge { get; init; } = new();

    /// <summary>The latest, running or not. It outlives the device, since its number and meter total must never start again.</summary>
    public Transaction? Transaction { get; init; }

    /// <summary>The latest few, so that a repeated start is known for what it is.</summary>
    public SeenTransaction[] Seen { get; init; } = [];

    /// <summary>A stop that has come before its start.</summary>
    public ConnectorNews? EarlyStop { get; init; }

    /// <summary>How many charging sessions it has numbered.</summary>
    public int Sessions { get; init; }

    /// <summary>Of the car that is there.</summary>
    public Visit? Visit { get; init; }

    /// <summary>Of the last car that left.</summary>
    public Departure? Departure { get; init; }

    /// <summary>When somebody stopped the charging of a car that is still there. It is not started again.</summary>
    public DateTimeOffset? DismissedAt { get; init; }

    /// <summary>When the operator last asked for a start, which lets the next car in with no tag.</summary>
    public DateTimeOffset? AdmittedAt { get; init; }

    public Transaction? Running => Transaction is { EndedAt: null } ? Transaction : null;

    public PlugStatus EffectiveStatus => StationStatus ?? Status;

    public string? EffectiveErrorCode => StationStatus is null ? ErrorCode : StationErrorCode;

    /// <summary>Its error code, if it is faulted.</summary>
    public string? Fault => EffectiveStatus == PlugStatus.Faulted ? EffectiveErrorCode ?? "OtherError" : null;

    public Hindrance? Hindrance =>
        EffectiveStatus switch
        {
            PlugStatus.Faulted => Transactions.Hindrance.Faulted,
            PlugStatus.Unavailable => Transactions.Hindrance.Unavailable,
            _ when Visit is null => null,
            _ when Running is null || Status == PlugStatus.Occupied => Transactions.Hindrance.AwaitsStart,
            PlugStatus.SuspendedEVSE => Transactions.Hindrance.Withheld,
            _ => null,
        };

    /// <summary>Whether the car is charging or takes nothing, if the charger says either.</summary>
    public bool? Drawing
    {
        get
        {
            // A charger may be slow to say that it has stopped withholding, so that counts only where no meter says more.
            bool withholds = Status == PlugStatus.SuspendedEVSE && Gauge.Latest is null;
            if (withholds || Status == PlugStatus.SuspendedEV || Hindrance == Transactions.Hindrance.AwaitsStart)
            {
                return false;
            }

            return Status == PlugStatus.Charging ? true : null;
        }
    }

    /// <summary>The connector's odometer. Between transactions it is known to stand still, unless the last had no meter.</summary>
    public Odometer? MeterAt(DateTimeOffset now)
    {
        bool isOfThisVisit = Visit?.Transaction is not null;
        bool standsStill = Visit is not null && Running is null && (!isOfThisVisit || Transaction!.Meter.HasReadings);
        return standsStill ? new Odometer(now, Transaction?.Meter.Total.WattMinutes ?? 0) : Transaction?.Meter.Total;
    }

    /// <summary>From when the charger is to be asked to start, if it is. A transaction that ended at 0 A would only end again without a grant.</summary>
    public DateTimeOffset? StartAt(bool isGranted, bool needsTag)
    {
        if (
            DismissedAt is not null
            || Visit?.AwaitsTag == true
            || EffectiveStatus is PlugStatus.Charging or PlugStatus.Faulted or PlugStatus.Unavailable
        )
        {
            return null;
        }

        if (Visit?.Transaction is not null && Transaction is { EndedAt: { } endedAt } ended)
        {
            return isGranted ? endedAt + (ended.HasStop ? TimeSpan.Zero : TimeForStop) : null;
        }

        bool waits = Running is null ? Visit is not null || Status == PlugStatus.Preparing : Status == PlugStatus.Occupied && isGranted;
        return waits && !needsTag ? StatusSince + TimeToStartItself : null;
    }

    public Admission? AdmissionOf(bool needsTag) =>
        this switch
        {
            { Visit.AwaitsTag: true } => Admission.AwaitsTag,
            { Visit: not null } => null,
            { Status: PlugStatus.Available or PlugStatus.Unknown or PlugStatus.Reserved } => null,
            { DismissedAt: not null } or { Status: PlugStatus.Finishing } => Admission.Stopped,
            _ => needsTag ? Admission.AwaitsTag : Admission.AwaitsStart,
        };

    /// <summary>Whether a message is of another connector than the one that this device is now.</summary>
    public bool IsOfAnother(ConnectorNews news)
    {
        bool isOfOwnTransaction = news.Transaction is not null && news.Transaction == Transaction?.Id;
        return !isOfOwnTransaction && news.Connector > 0 && Number is { } own && own != news.Connector && (Visit is not null || !news.ShowsCar);
    }

    public bool Knows(string? transaction) => Array.Exists(Seen, seen => seen.Id == transaction);

    /// <summary>Nothing but the numbers and the meter total, which must never start again.</summary>
    public ConnectorState Forgotten(DateTimeOffset now) =>
        new() { Sessions = Sessions, Transaction = Transaction is null ? null : Transaction with { EndedAt = now, HasStop = true } };

    /// <summary>Whether anything has changed that the next samples would not make good.</summary>
    public bool DiffersFrom(ConnectorState stored) => WithoutSamples() != stored.WithoutSamples();

    private ConnectorState WithoutSamples() =>
        this with
        {
            Clock = NoClock,
            Gauge = NoGauge,
            Stamp = null,
            Transaction = Transaction is { } latest
                ? latest with
                {
                    Meter = latest.Meter with { Total = NoMeter, LastWh = null, PowerWh = null, LastPower = null },
                }
                : null,
        };
}
