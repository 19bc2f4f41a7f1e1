using System.Text;
using OrleansGrid.Client.Http;

namespace OrleansGrid.Client;

/// <summary>
/// One market, as its operator. It is safe to share between threads. To act for a device, give a <see cref="DeviceClient"/> the operator's
/// key.
/// </summary>
/// <remarks>A call that fails throws <see cref="GridException"/>.</remarks>
public sealed class OperatorClient : IDisposable
{
    private readonly Connection _connection;

    /// <summary>Makes a client.</summary>
    /// <param name="options">The service, market and key.</param>
    /// <param name="httpClient">Used as it is, and not disposed of. By default the client has its own, with the standard resilience handler.</param>
    /// <exception cref="ArgumentException">An option is missing or wrong.</exception>
    public OperatorClient(GridClientOptions options, HttpClient? httpClient = null) => _connection = new Connection(options, httpClient);

    /// <summary>Creates the market, or changes its name or periods. Its rules cannot change.</summary>
    public Task PutMarketAsync(MarketSettings settings, CancellationToken cancellationToken = default) =>
        _connection.SendAsync(Request.Put("", settings, Wire.Default.MarketSettings), cancellationToken);

    /// <summary>The market's settings.</summary>
    public Task<MarketSettings> GetMarketAsync(CancellationToken cancellationToken = default) =>
        _connection.SendAsync(Request.Get(""), Wire.Default.MarketSettings, cancellationToken);

    /// <summary>Checks a whole market document, given as JSON, then adds or updates all that it has. Creates the market if need be.</summary>
    public Task ImportAsync(string document, CancellationToken cancellationToken = default) =>
        _connection.SendAsync(new Request(HttpMethod.Post, "/import", Encoding.UTF8.GetBytes(document), Manner.Long), cancellationToken);

    /// <summary>Creates or changes a device, and leaves its bid alone. A device of a graph market needs no settings.</summary>
    public Task PutDeviceAsync(string device, DeviceSettings? settings = null, CancellationToken cancellationToken = default) =>
        _connection.SendAsync(Request.Put(DevicePath(device), settings ?? new DeviceSettings(), Wire.Default.DeviceSettings), cancellationToken);

    /// <summary>Removes a device with its links and key. Its account stays.</summary>
    public Task RemoveDeviceAsync(string device, CancellationToken cancellationToken = default) =>
        _connection.SendAsync(Request.Delete(DevicePath(device)), cancellationToken);

    /// <summary>The devices with their bids and links, and without outcomes.</summary>
    public IAsyncEnumerable<DeviceState> ListDevicesAsync(CancellationToken cancellationToken = default) =>
        _connection.ListAsync("/devices", Wire.Default.PageDeviceState, cancellationToken);

    /// <summary>Makes the device's key, which is shown once and replaces the last. This call is never retried for you.</summary>
    public async Task<string> IssueKeyAsync(string device, CancellationToken cancellationToken = default)
    {
        var request = Request.Post($"{DevicePath(device)}/keys");
        return (await _connection.SendAsync(request, Wire.Default.IssuedKey, cancellationToken).ConfigureAwait(false)).Key;
    }

    /// <summary>The meter of a limit. It need not have one yet.</summary>
    public MeterClient Meter(string limit) => new(_connection, $"/limits/{Ids.Require("limit", limit)}");

    /// <summary>The OCPP side of a device.</summary>
    public ChargerClient Charger(string device) => new(_connection, $"{DevicePath(device)}/charger");

    /// <summary>A charger that has a password of its own, and a device for each connector. It need not exist yet.</summary>
    public StationClient Station(string station) => new(_connection, $"/stations/{Ids.Require("station", station)}");

    /// <summary>The stations, without how their connectors stand.</summary>
    public IAsyncEnumerable<StationState> ListStationsAsync(CancellationToken cancellationToken = default) =>
        _connection.ListAsync("/stations", Wire.Default.PageStationState, cancellationToken);

    /// <summary>The alarms of the last 90 days, the latest hour first.</summary>
    public IAsyncEnumerable<Alarm> ListAlarmsAsync(CancellationToken cancellationToken = default) =>
        _connection.ListAsync("/alarms", Wire.Default.PageAlarm, cancellationToken);

    /// <summary>Links two devices of a graph market. Any penalty that the link had is cleared.</summary>
    public Task PutLinkAsync(string a, string b, CancellationToken cancellationToken = default) =>
        _connection.SendAsync(Request.Put(LinkPath(a, b)), cancellationToken);

    /// <summary>Links two devices of a <c>vertex-cover</c> market, or changes their link, so that it may be left uncovered at this penalty.</summary>
    public Task PutLinkWithPenaltyAsync(string a, string b, decimal penalty, CancellationToken cancellationToken = default) =>
        _connection.SendAsync(Request.Put(LinkPath(a, b), new LinkBody(penalty), Wire.Default.LinkBody), cancellationToken);

    /// <summary>Removes a link.</summary>
    public Task RemoveLinkAsync(string a, string b, CancellationToken cancellationToken = default) =>
        _connection.SendAsync(Request.Delete(LinkPath(a, b)), cancellationToken);

    /// <summary>Creates or changes a limit with its caps, from the next slot on.</summary>
    public Task PutLimitAsync(string limit, LimitSettings settings, CancellationToken cancellationToken = default) =>
        _connection.SendAsync(Request.Put(LimitPath(limit), settings, Wire.Default.LimitSettings), cancellationToken);

    /// <summary>One limit.</summary>
    public Task<LimitSettings> GetLimitAsync(string limit, CancellationToken cancellationToken = default) =>
        _connection.SendAsync(Request.Get(LimitPath(limit)), Wire.Default.LimitSettings, cancellationToken);

    /// <summary>Removes a limit that has nothing under it.</summary>
    public Task RemoveLimitAsync(string limit, CancellationToken cancellationToken = default) =>
        _connection.SendAsync(Request.Delete(LimitPath(limit)), cancellationToken);

    /// <summary>Caps a limit for a period, under a name of your choosing. If the period reaches into this slot, it takes effect at once.</summary>
    public Task PutCapAsync(string limit, string name, LimitCap cap, CancellationToken cancellationToken = default) =>
        _connection.SendAsync(Request.Put(CapPath(limit, name), cap, Wire.Default.LimitCap), cancellationToken);

    /// <summary>Lifts the cap of this name, from the next slot on.</summary>
    public Task RemoveCapAsync(string limit, string name, CancellationToken cancellationToken = default) =>
        _connection.SendAsync(Request.Delete(CapPath(limit, name)), cancellationToken);

    /// <summary>Adds prices, or corrects those of slots that have not begun. Prices for other times stay.</summary>
    public Task PutTariffAsync(IEnumerable<TariffPrice> prices, CancellationToken cancellationToken = default) =>
        _connection.SendAsync(Request.Put("/tariff", new TariffBody([.. prices]), Wire.Default.TariffBody), cancellationToken);

    /// <summary>The prices that are known, from the last known day on.</summary>
    public async Task<IReadOnlyList<TariffPrice>> GetTariffAsync(CancellationToken cancellationToken = default) =>
        (await _connection.SendAsync(Request.Get("/tariff"), Wire.Default.TariffBody, cancellationToken).ConfigureAwait(false)).Prices;

    /// <summary>Closes a round, counted from 1, and returns when it is final and in the ledger. A repeat returns the same round.</summary>
    /// <remarks>Where the market trusts its peers, this opens the round and waits while they play it.</remarks>
    public Task<RoundSummary> CloseRoundAsync(long round, CancellationToken cancellationToken = default) =>
        _connection.SendAsync(Request.Put($"/rounds/{round}") with { Manner = Manner.Long }, Wire.Default.RoundSummary, cancellationToken);

    /// <summary>The outcomes of a closed round of a graph market.</summary>
    public IAsyncEnumerable<DeviceOutcome> ListOutcomesAsync(long round, CancellationToken cancellationToken = default) =>
        _connection.ListAsync($"/rounds/{round}/outcomes", Wire.Default.PageDeviceOutcome, cancellationToken);

    /// <summary>Every ledger entry, by round, and then the corrections.</summary>
    public IAsyncEnumerable<LedgerEntry> ListLedgerAsync(CancellationToken cancellationToken = default) =>
        _connection.ListAsync("/ledger", Wire.Default.PageLedgerEntry, cancellationToken);

    /// <summary>The statement of every device that has an entry.</summary>
    public IAsyncEnumerable<Statement> ListStatementsAsync(CancellationToken cancellationToken = default) =>
        _connection.ListAsync("/statements", Wire.Default.PageStatement, cancellationToken);

    /// <summary>Adds a ledger entry under a name of your choosing. A repeat adds nothing.</summary>
    public Task<LedgerEntry> CorrectAsync(string name, Correction correction, CancellationToken cancellationToken = default) =>
        _connection.SendAsync(
            Request.Put($"/corrections/{Ids.Require("correction", name)}", correction, Wire.Default.Correction),
            Wire.Default.LedgerEntry,
            cancellationToken
        );

    /// <summary>Settles all that is unsettled, as this settlement, counted from 1. A repeat returns the same settlement.</summary>
    public Task<Settlement> SettleAsync(long settlement, CancellationToken cancellationToken = default) =>
        _connection.SendAsync(Request.Put($"/settlements/{settlement}") with { Manner = Manner.Long }, Wire.Default.Settlement, cancellationToken);

    /// <inheritdoc />
    public void Dispose() => _connection.Dispose();

    private static string DevicePath(string device) => $"/devices/{Ids.Require("device", device)}";

    private static string LinkPath(string a, string b) => $"/links/{Ids.Require("a", a)}/{Ids.Require("b", b)}";

    private static string LimitPath(string limit) => $"/limits/{Ids.Require("limit", limit)}";

    private static string CapPath(string limit, string name) => $"{LimitPath(limit)}/caps/{Ids.Require("cap", name)}";
}
