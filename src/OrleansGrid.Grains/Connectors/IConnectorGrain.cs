using System.Text.Json.Serialization;
using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Transactions;
using OrleansGrid.Grains.Charging.Sites;

namespace OrleansGrid.Grains.Connectors;

/// <summary>The OCPP side of a device, in terms that both versions share. Its socket may be on any silo.</summary>
[Alias("orleansgrid.connector")]
internal interface IConnector
{
    /// <summary>Makes this the device's one connection.</summary>
    [Alias("Connect")]
    Task<Instruction> ConnectAsync(Connection connection);

    [Alias("Disconnect")]
    Task DisconnectAsync(Guid connection, DateTimeOffset lastContact);

    /// <summary>Takes the answer to the last order, and says what is to be on the charger now. Null if the connection has been replaced.</summary>
    [Alias("Sync")]
    Task<Instruction?> SyncAsync(Guid connection, Ack? ack);

    /// <param name="nameplate">What it says that it is.</param>
    /// <param name="doubtsQuirks">Whether they were learnt before this boot was accepted, when it may have refused everything.</param>
    [Alias("Boot")]
    Task BootAsync(Nameplate nameplate, bool doubtsQuirks);

    [Alias("Learn")]
    Task LearnAsync(Quirks quirks);

    [Alias("Take")]
    Task<Taken> TakeAsync(ConnectorNews news);

    /// <summary>Whether a car with this tag could start here. The last connector that is asked has an unknown one listed.</summary>
    [Alias("Admits")]
    Task<bool> AdmitsAsync(string tag, bool isLastToAsk);

    /// <inheritdoc cref="ConnectorMachine.DistanceTo"/>
    [Alias("DistanceTo")]
    Task<decimal?> DistanceToAsync(ConnectorNews news);

    /// <summary>Puts the car's own needs in place of the household's. False if there is no charging session that they can apply to.</summary>
    [Alias("Needs")]
    Task<bool> NeedsAsync(decimal? kwh, DateTimeOffset? depart);

    /// <summary>Lets the car that is there charge again, with no tag, and under a new charging session if it has none.</summary>
    [Alias("Resume")]
    Task ResumeAsync();

    /// <summary>Ends the charging session of the car that is there, and does not start it again.</summary>
    [Alias("Dismiss")]
    Task DismissAsync();

    [Alias("Preferences")]
    Task<Preferences?> PreferencesAsync();

    [Alias("SetPreferences")]
    Task SetPreferencesAsync(Preferences? preferences);

    /// <summary>Looks up the device again and, if its holder has left, drops their preferences.</summary>
    [Alias("HandOver")]
    Task HandOverAsync(bool hasHolderLeft);

    [Alias("Configure")]
    Task ConfigureAsync(ChargerSettings settings);

    [Alias("Describe")]
    Task<ChargerStatus> DescribeAsync();

    /// <summary>Ends the connection, unless it is already to this place, since the device has joined, left or moved in a station.</summary>
    [Alias("Place")]
    Task PlaceAsync(StationPlace? place);

    /// <summary>Ends the connection and the transaction, and drops all that is known of the charger and its household.</summary>
    [Alias("Forget")]
    Task ForgetAsync();
}

[Alias("orleansgrid.connector-grain")]
internal interface IConnectorGrain : IConnector, IGrainWithStringKey;

/// <summary>A station, and the number of one of its connectors.</summary>
internal sealed record StationPlace(string Station, int Number);

/// <summary><c>Host</c> is the address of the <see cref="IStationHost"/> that has the socket.</summary>
internal sealed record Connection(Guid Id, [property: JsonPropertyName("exchange")] string Host, string Protocol, DateTimeOffset Since)
{
    /// <summary>Null for a device with no station.</summary>
    public StationPlace? Place { get; init; }
}

/// <summary>When a charger that is offline was last heard, and which silo has its frames.</summary>
internal sealed record LastContact(DateTimeOffset At, string Host);

internal sealed record Nameplate(string? Vendor, string? Model, string? Firmware);

/// <summary>What the operator sets: a fallback in a charging market, and in a graph market the current of a device that is switched on.</summary>
internal sealed record ChargerSettings(int FallbackAmps = 0, int Amps = 16, int PhaseCount = 3)
{
    /// <inheritdoc cref="Circumstances.NeedsTag"/>
    public bool NeedsTag { get; init; }

    /// <summary>For a charger that follows its profiles and reports them wrongly.</summary>
    public bool SkipsReadBack { get; init; }

    /// <inheritdoc cref="ConnectorReport.Rotation"/>
    public Rotation? Rotation { get; init; }
}

/// <summary>What a charger has said or shown that it takes.</summary>
internal sealed record Quirks(bool TakesWatts, int TopStackLevel, GrantForm? Form = null)
{
    /// <summary>Null until one has been taken.</summary>
    public FallbackForm? Fallback { get; init; }

    /// <summary>How many periods a schedule may have, if it says.</summary>
    public int? MostPeriods { get; init; }

    /// <summary>Whether it refuses a period that says how many phases it is for.</summary>
    public bool OmitsPhases { get; init; }
}

/// <summary>The kind of profile that carries a grant. A default one is on the device's own connector unless <c>OnStation</c>.</summary>
internal sealed record GrantForm(bool AsDefault, int StackLevel, bool OnStation = false);

/// <summary>The kind of profile that carries the fallback: a default one on the whole station or on its own connector, or else a ceiling.</summary>
internal sealed record FallbackForm(bool OnStation, bool IsAbsolute = false, int StackLevel = 0, bool AsCeiling = false);

/// <summary>What came of a message.</summary>
/// <param name="IsOfAnother">Whether it is of another connector than this device's, and changed nothing.</param>
/// <param name="Transaction">For a start, the id of its transaction. It is the same for a repeat.</param>
/// <param name="MayChangeOrder">Whether more than the meter has moved.</param>
internal sealed record Taken(bool IsOfAnother, string? Transaction, bool MayChangeOrder)
{
    /// <summary>Whether its tag is turned down.</summary>
    public bool RefusesTag { get; init; }
}

internal sealed record RunningTransaction(string Id, int Connector, DateTimeOffset StartedAt);

/// <summary><c>SyncAt</c> is when it may change with nobody saying so.</summary>
internal sealed record Instruction(Order? Order, RunningTransaction? Transaction, Quirks? Quirks, DateTimeOffset? SyncAt = null)
{
    /// <summary>The number of the device's connector, as far as is known.</summary>
    public int Connector { get; init; } = 1;

    public bool HasCar { get; init; }

    /// <summary>Whether the charger is to be asked to start a transaction.</summary>
    public bool WantsStart { get; init; }

    /// <summary>Whether the charger is to be asked for its status, to learn if the car is still there.</summary>
    public bool WantsStatus { get; init; }

    /// <inheritdoc cref="OrderReply.SendAgain"/>
    public bool SendAgain { get; init; }

    /// <inheritdoc cref="OrderReply.Overdraws"/>
    public bool Overdraws { get; init; }

    /// <inheritdoc cref="ChargerSettings.SkipsReadBack"/>
    public bool SkipsReadBack { get; init; }
}

/// <summary><c>Stored.State</c> has the latest samples too.</summary>
internal sealed record ChargerStatus(StoredConnector Stored, ConnectorStatus? Control);

internal static class ConnectorGrains
{
    public static IConnectorGrain Connector(this IGrainFactory grains, string market, string device) =>
        grains.Grain<IConnectorGrain>(Keys.Join(market, device));
}
