using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;

namespace OrleansGrid.Grains.Stations;

internal sealed record StationState
{
    public const int RememberedTransactions = 50;

    /// <summary>Whether the device has connected or been set up, and so is treated as an OCPP charger.</summary>
    public bool IsEnrolled { get; init; }

    public StationSettings Settings { get; init; } = new();

    public Preferences? Preferences { get; init; }

    public Connection? Connection { get; init; }

    public Nameplate? Nameplate { get; init; }

    public Quirks? Quirks { get; init; }

    /// <summary>The latest, running or not. It outlives the device, since its number and meter total must never start again.</summary>
    public Transaction? Transaction { get; init; }

    /// <summary>The latest few, so that a repeated start is known for what it is.</summary>
    public SeenTransaction[] Seen { get; init; } = [];

    public Transaction? Running => Transaction is { HasEnded: false } ? Transaction : null;
}

internal sealed record SeenTransaction(string Key, string Id);

internal sealed record Transaction(int Number, string Id, int Connector, DateTimeOffset StartedAt, TransactionMeter Meter)
{
    public bool HasEnded { get; init; }

    /// <summary>Whether the market has been told of its start or, once it has ended, of that. It is stored first, and told until it is.</summary>
    public bool IsTold { get; init; }

    public string Session => $"ocpp-{Number}";
}
