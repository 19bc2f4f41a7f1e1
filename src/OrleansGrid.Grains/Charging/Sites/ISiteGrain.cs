using OrleansGrid.Charging;
using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Caps;
using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Live;
using OrleansGrid.Charging.OtherLoads;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Grains.Devices;

namespace OrleansGrid.Grains.Charging.Sites;

/// <summary>
/// The grain of one <see cref="Site"/>, which waits for no other. Every call first runs a gate that is due, and answers only with what
/// is stored. No call waits for the ledger or for a price, unless that is what it asks for.
/// </summary>
[Alias("orleansgrid.site-grain")]
internal interface ISiteGrain : IGrainWithStringKey
{
    [Alias("Layout")]
    Task<SiteLayout> LayoutAsync();

    /// <summary>What a change of topology must be checked against.</summary>
    [Alias("Occupancy")]
    Task<SiteOccupancy> OccupancyAsync();

    /// <summary>Takes these limits from the next slot on, and their own caps at once.</summary>
    [Alias("Arrange")]
    Task ArrangeAsync(SiteLayout layout, long change);

    [Alias("CallCaps")]
    Task CallCapsAsync(NamedCaps[] calls);

    [Alias("LearnPrices")]
    Task LearnPricesAsync(TariffPeriod[] prices);

    /// <summary>Takes a reading of a limit's meter. A hash is of the key that posted it, which must be the meter's.</summary>
    [Alias("Measure")]
    Task<ReadingFate> MeasureAsync(string limit, decimal?[] amps, string? keyHash);

    /// <summary>Null if the limit has none.</summary>
    [Alias("Meter")]
    Task<MeterStatus?> MeterAsync(string limit);

    [Alias("Book")]
    Task BookAsync(Device device, ChargingSession session, Asker asker);

    /// <summary>Refuses sessions that <see cref="ImportAsync"/> would have no room for.</summary>
    [Alias("CheckImport")]
    Task CheckImportAsync(string device, ChargingSession[] sessions);

    [Alias("Import")]
    Task ImportAsync(Device device, ChargingSession[] sessions, Owner holder);

    [Alias("Rebid")]
    Task RebidAsync(Device device, decimal bid, string? person);

    [Alias("Boost")]
    Task BoostAsync(string device, bool isOn);

    /// <summary>Null if the device is not here.</summary>
    [Alias("LiveDevice")]
    Task<LiveDevice?> LiveDeviceAsync(string device);

    /// <summary>Null if the limit is not here.</summary>
    [Alias("LiveLimit")]
    Task<LiveLimit?> LiveLimitAsync(string limit);

    /// <summary>With no time it happens now.</summary>
    [Alias("Unplug")]
    Task UnplugAsync(string device, string session, DateTimeOffset? at, string? person);

    /// <inheritdoc cref="DeviceHandedOver"/>
    [Alias("HandOver")]
    Task HandOverAsync(string device, string? former, string? holder);

    /// <summary>Returns when no bill that is yet to be stored can have the person's texts.</summary>
    [Alias("Erase")]
    Task EraseAsync(Erasure erasure);

    /// <summary>Whether a charging session has a part whose bill is not yet stored.</summary>
    [Alias("HasUnbilled")]
    Task<bool> HasUnbilledAsync(string device, string session);

    /// <summary>The quote that each of these bookings would get. Nothing changes.</summary>
    [Alias("Preview")]
    Task<SessionStatus> PreviewAsync(Device device, ChargingSession[] alternatives);

    [Alias("OpenSessions")]
    Task<ChargingSession[]> OpenSessionsAsync(string device, string? person);

    /// <summary>A charging session or, given null, the device's present or next, or that person's. It is empty if there is none such.</summary>
    [Alias("Session")]
    Task<SessionStatus> SessionAsync(string device, string? session, string? person, QuoteUrgency urgency);

    /// <summary>Null if the device is not here. The watcher is told once, when the answer next changes.</summary>
    [Alias("Grant")]
    Task<GrantReply?> GrantAsync(string device, IDeviceWatcher watcher);

    /// <summary>Waits a moment for the device's bills, if any are on their way to the ledger.</summary>
    [Alias("AwaitBills")]
    Task AwaitBillsAsync(string device);

    /// <summary>Bills the gates so far, and answers with the slot of the last. It fails while the ledger does.</summary>
    [Alias("PostedThrough")]
    Task<long> PostedThroughAsync();

    /// <summary>The slot of the next gate that has work to do, if any has.</summary>
    [Alias("NextBusySlot")]
    Task<long?> NextBusySlotAsync();

    /// <summary>The stays that have begun and are not yet billed, for an audit.</summary>
    [Alias("Running")]
    Task<RunningStays> RunningAsync();

    /// <summary>The stays that the site remembers and those that begin before that slot, each with its plan.</summary>
    [Alias("Forecast")]
    Task<Forecast> ForecastAsync(long endSlot);

    /// <summary>Takes in how a connector stands, and answers with its order.</summary>
    [Alias("Report")]
    Task<OrderReply> ReportAsync(ConnectorReport report);

    /// <summary>False if the charging session is not open.</summary>
    [Alias("StateNeeds")]
    Task<bool> StateNeedsAsync(string device, string session, CarNeeds needs);

    [Alias("SetFallback")]
    Task SetFallbackAsync(Device device, int amps);

    [Alias("Retire")]
    Task RetireAsync(string device);

    [Alias("Connector")]
    Task<ConnectorStatus?> ConnectorAsync(string device);
}

/// <summary>A silo that has stations' sockets. A lost call only delays an order, since each socket also asks from time to time.</summary>
[Alias("orleansgrid.station-host")]
internal interface IStationHost : IGrainObserver
{
    [OneWay]
    [Alias("Wake")]
    Task WakeAsync(string market, string[] devices);
}

/// <summary><c>BusyDevices</c> have a charging session that is not yet billed.</summary>
internal sealed record SiteOccupancy(SiteLayout Layout, string[] BusyDevices, HeldDevice[] HeldDevices);

/// <summary>A device's grant. Its bills are in the ledger up to <c>PostedRound</c>, and none is in a round after <c>NoBillAfterRound</c>.</summary>
internal sealed record GrantReply(DeviceGrant Grant, long PostedRound, long NoBillAfterRound);

internal enum ReadingFate
{
    Taken,
    NoMeter,
    WrongKey,
}

internal sealed record RunningStays(long NextSlot, StayRecord[] Stays);

internal static class SiteGrains
{
    public static ISiteGrain Site(this IGrainFactory grains, string market, string root) => grains.Grain<ISiteGrain>(Keys.Join(market, root));
}
