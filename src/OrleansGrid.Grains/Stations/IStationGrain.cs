using System.Text.Json.Serialization;
using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Charging.Sites;

namespace OrleansGrid.Grains.Stations;

/// <summary>The OCPP side of a device, in terms that both versions share. Its socket may be on any silo.</summary>
[Alias("orleansgrid.station-grain")]
internal interface IStationGrain : IGrainWithStringKey
{
    /// <summary>Makes this the device's one connection.</summary>
    [Alias("Connect")]
    Task<Instruction> ConnectAsync(Connection connection);

    [Alias("Disconnect")]
    Task DisconnectAsync(Guid connection);

    /// <summary>Takes the answer to the last order, and says what is to be on the charger now. Null if the connection has been replaced.</summary>
    [Alias("Sync")]
    Task<Instruction?> SyncAsync(Guid connection, Ack? ack);

    [Alias("Boot")]
    Task BootAsync(Nameplate nameplate);

    [Alias("Learn")]
    Task LearnAsync(Quirks quirks);

    /// <summary>Returns the transaction's id, the same for a repeat, or null if another connector is in use.</summary>
    [Alias("Start")]
    Task<string?> StartAsync(TransactionStart start);

    [Alias("Update")]
    Task<Advice> UpdateAsync(TransactionNews news);

    [Alias("Stop")]
    Task StopAsync(string transaction, Sample[] samples);

    /// <summary>Puts the car's own needs in place of the household's. False if there is no charging session that they can apply to.</summary>
    [Alias("Needs")]
    Task<bool> NeedsAsync(decimal? kwh, DateTimeOffset? depart);

    [Alias("Preferences")]
    Task<Preferences?> PreferencesAsync();

    [Alias("SetPreferences")]
    Task SetPreferencesAsync(Preferences? preferences);

    [Alias("Configure")]
    Task ConfigureAsync(StationSettings settings);

    [Alias("Describe")]
    Task<StationStatus> DescribeAsync();

    /// <summary>Ends the connection and the transaction, and drops all that is known of the charger and its household.</summary>
    [Alias("Forget")]
    Task ForgetAsync();
}

/// <summary><c>Host</c> is the address of the <see cref="IStationHost"/> that has the socket.</summary>
internal sealed record Connection(Guid Id, [property: JsonPropertyName("exchange")] string Host, string Protocol, DateTimeOffset Since);

internal sealed record Nameplate(string? Vendor, string? Model, string? Firmware);

/// <summary>What the operator sets: a fallback in a charging market, and in a graph market the current of a device that is switched on.</summary>
internal sealed record StationSettings(int FallbackAmps = 0, int Amps = 16, int PhaseCount = 3);

/// <summary>What a charger has said or shown that it takes.</summary>
internal sealed record Quirks(bool TakesWatts, int TopStackLevel, GrantForm? Form = null);

/// <summary>The kind of profile that carries a grant.</summary>
internal sealed record GrantForm(bool AsDefault, int StackLevel);

/// <summary><c>Key</c> is the same in a repeat. With no <c>Id</c>, the service gives one.</summary>
internal sealed record TransactionStart(string Key, string? Id, int Connector, DateTimeOffset At, Sample[] Samples);

/// <summary>Meter values or a change of state, for the running transaction unless another is named.</summary>
internal sealed record TransactionNews(string? Transaction, int? Connector, Sample[] Samples, bool HasState = false, bool? Drawing = null)
{
    public bool IsOf(Transaction running) => (Transaction ?? running.Id) == running.Id && (Connector ?? running.Connector) == running.Connector;
}

internal enum Advice
{
    None,

    /// <summary>The transaction was new, so the order may be.</summary>
    Sync,

    /// <summary>The meter shows that the charger is not following its order.</summary>
    SendAgain,
}

internal sealed record RunningTransaction(string Id, int Connector, DateTimeOffset StartedAt);

/// <summary><c>SyncAt</c> is when the order may change with nobody saying so.</summary>
internal sealed record Instruction(Order? Order, RunningTransaction? Transaction, Quirks? Quirks, DateTimeOffset? SyncAt = null);

internal sealed record StationStatus(StationState State, decimal? MeteredKwh, ConnectorStatus? Connector);

internal static class StationGrains
{
    public static IStationGrain Station(this IGrainFactory grains, string market, string device) =>
        grains.Grain<IStationGrain>(Keys.Join(market, device));
}
