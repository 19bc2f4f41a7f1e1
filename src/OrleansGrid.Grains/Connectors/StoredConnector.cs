using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Transactions;

namespace OrleansGrid.Grains.Connectors;

internal sealed record StoredConnector
{
    /// <summary>Whether the device has connected or been set up, and so is treated as an OCPP charger.</summary>
    public bool IsEnrolled { get; init; }

    public ChargerSettings Settings { get; init; } = new();

    public Preferences? Preferences { get; init; }

    public Connection? Connection { get; init; }

    public LastContact? LastContact { get; init; }

    /// <summary>Where it last connected from. Null for a device with no station.</summary>
    public StationPlace? Place { get; init; }

    public Nameplate? Nameplate { get; init; }

    public Quirks? Quirks { get; init; }

    public ConnectorState State { get; init; } = new();

    /// <summary>The alarms that are stored here because the market's log may not have them.</summary>
    public Alarm[]? KeptAlarms { get; init; }

    /// <summary>Format 1 has this and <see cref="Seen"/> in place of <see cref="State"/>.</summary>
    public Format1Transaction? Transaction { get; init; }

    public SeenTransaction[]? Seen { get; init; }

    /// <summary>In format 1 each transaction was one visit with one charging session, all of the same number.</summary>
    public StoredConnector Upgraded()
    {
        if (Transaction is not { } old)
        {
            return this;
        }

        var start = new VisitStart(old.Number, old.StartedAt, old.Meter.BeforeWattMinutes);
        var visit = new Visit(start, old.Number, old.StartedAt) { IsOpened = old.IsTold || old.HasEnded, Transaction = old.Number };
        var state = new ConnectorState
        {
            Number = old.Connector,
            Transaction = new Transaction(old.Number, old.Id, old.StartedAt, old.Meter)
            {
                EndedAt = old.HasEnded ? old.Meter.Total.At : null,
                HasStop = old.HasEnded,
            },
            Seen = Seen ?? [],
            Sessions = old.Number,
            Visit = old.HasEnded ? null : visit,
            Departure = old is { HasEnded: true, IsTold: false } ? new Departure(visit, old.Meter.Total, TellAt: old.StartedAt) : null,
        };
        return this with { State = state, Transaction = null, Seen = null };
    }
}

/// <summary><c>IsTold</c> says whether the market has been told of its start or, once it has ended, of that.</summary>
internal sealed record Format1Transaction(
    int Number,
    string Id,
    int Connector,
    DateTimeOffset StartedAt,
    TransactionMeter Meter,
    bool HasEnded,
    bool IsTold
);
