using System.Text.Json;
using OrleansGrid.Benchmarks.Service;
using OrleansGrid.Benchmarks.Sites;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Cli;
using OrleansGrid.Cli.Hardware;

namespace OrleansGrid.Benchmarks.Soak;

/// <summary>A market of one site as its operator runs it: twin stations on OCPP and the building's meter, under a fuse with room for about half of the cars.</summary>
internal sealed class Garage(Callers callers, int seed, TimeProvider clock) : IAsyncDisposable
{
    public const string Fuse = "fuse";

    private const int BayAmps = 16;
    private const int SocketsOfStation = 2;

    private readonly Random _random = new(seed);
    private readonly HttpClient _keeper = callers.With(BenchService.OperatorKey);
    private readonly List<SimulatedCharger> _stations = [];
    private readonly List<Household> _households = [];
    private HttpClient _meter = null!;
    private DateTimeOffset _reconnectAt;
    private int _buildingAmps;
    private int _settlements;

    /// <summary>A reading is believed for at most a quarter of an hour, so this lets one do for a whole round.</summary>
    public static TimeSpan Round { get; } = TimeSpan.FromMinutes(10);

    public static string[] Bays { get; } = ["bay-1", "bay-2", "bay-3", "bay-4"];

    public string Market => callers.Market;

    /// <summary>When its next gate with work to do comes.</summary>
    public DateTimeOffset? BusyAt { get; set; }

    public async Task OpenAsync()
    {
        await _keeper.SubmitAsync(
            "import",
            new
            {
                mechanism = MarketRules.Charging,
                score = seed % 2 == 0 ? MarketRules.PlannedScore : MarketRules.BidScore,
                tick = 0.01m,
                maxBid = 2,
                slotMinutes = (int)Round.TotalMinutes,
                currency = "EUR",
                limits = new[] { new { id = Fuse, amps = 63 } },
                devices = Bays.Select(id => new
                {
                    id,
                    limit = Fuse,
                    phases = new[] { "L1", "L2", "L3" },
                    maxAmps = BayAmps,
                }),
            }
        );
        await _keeper.WriteAsync(
            $"limits/{Fuse}/meter",
            new
            {
                staleSeconds = 900,
                renewMinutes = 60,
                safeAmps = BayAmps,
            }
        );
        _meter = callers.With(await IssueKeyAsync($"limits/{Fuse}/meter"));
        foreach (string[] connectors in Bays.Chunk(SocketsOfStation))
        {
            SimulatedCharger station = await InstallAsync($"station-{_stations.Count + 1}", connectors);
            _households.AddRange(connectors.Select((bay, i) => new Household(callers, bay, station, i + 1, new Random(_random.Next()))));
        }

        await _households.EachAsync(household => household.MoveInAsync());
    }

    /// <summary>Gives the prices of so many days from the last midnight, settles, and on some evenings announces a cap.</summary>
    public async Task PlanEveningAsync(DateTimeOffset[] gates, int daysOfPrices)
    {
        var midnight = new DateTimeOffset(gates[0].Date, TimeSpan.Zero);
        var prices = Enumerable
            .Range(0, 24 * daysOfPrices)
            .Select(hour => new
            {
                from = midnight.AddHours(hour),
                to = midnight.AddHours(hour + 1),
                price = _random.Next(5, 40) / 100m,
            });
        await _keeper.WriteAsync("tariff", new { prices });
        await _keeper.WriteAsync($"settlements/{++_settlements}", new { });
        if (_random.Next(4) == 0)
        {
            int first = _random.Next(gates.Length - 2);
            await _keeper.WriteAsync(
                $"limits/{Fuse}/caps/peak-{_settlements}",
                new
                {
                    amps = 45,
                    from = gates[first],
                    to = gates[first + 2],
                }
            );
        }

        (_reconnectAt, _buildingAmps) = (gates[_random.Next(gates.Length)], _random.Next(15, 25));
        _households.ForEach(household => household.PlanEvening(gates));
    }

    /// <summary>What happens just before a gate. Once in an evening, a station's connection breaks and it connects again.</summary>
    public async Task StepAsync(DateTimeOffset gate)
    {
        if (gate == _reconnectAt)
        {
            await _stations[_random.Next(_stations.Count)].ConnectAsync(CancellationToken.None);
        }

        await _households.EachAsync(household => household.StepAsync(gate));
        await _stations.EachAsync(station => station.StepAsync());
    }

    public Task PostReadingAsync()
    {
        decimal load = _buildingAmps + _random.Next(5) + _stations.Sum(station => station.Amps[0]);
        decimal[] amps = [.. Enumerable.Range(0, 3).Select(_ => load + SimulatedMeter.Flicker(_random))];
        return _meter.SubmitAsync($"limits/{Fuse}/readings", new { amps });
    }

    /// <summary>Issues and checks the invoices. Then one household moves out, and another in.</summary>
    public async Task<Charged> EndMonthAsync(string month)
    {
        await _keeper.WriteAsync($"invoices/{month}", new { });
        Charged charged = Charged.Sum(await _households.MapAsync(household => household.ReadInvoiceAsync(month)));
        Check.That(
            charged.DrawnKwh >= 0.8m * charged.AskedKwh,
            $"in {month} the cars of {Market} drew {charged.DrawnKwh:0} of the {charged.AskedKwh} kWh that they asked for"
        );

        // The meter is silent in the hours that the clock skips.
        JsonElement alarms = (await _keeper.ReadAsync("alarms?limit=1000")).GetProperty("items");
        Check.Same(
            [],
            [.. alarms.EnumerateArray().Where(alarm => !alarm.GetProperty("kind").ValueEquals(Alarm.MeterFailed)).Select(alarm => $"{alarm}")],
            "alarms"
        );

        await _households[_random.Next(_households.Count)].MoveInAsync();
        return charged;
    }

    /// <summary>Runs <c>orleansgrid audit</c>, which must find nothing, and must have seen so many invoices. Returns how many bills it recomputed.</summary>
    public async Task<long> AuditAsync(string keyFile, int months)
    {
        using var said = new StringWriter();
        int exitCode = await Commands.RunAsync(["audit", "--url", $"{callers.Url}", "--market", Market, "--key-file", keyFile, "--json"], said, said);
        Check.That(exitCode == Commands.Success, $"the audit of {Market} failed: {said}");
        var report = JsonElement.Parse(said.ToString());
        Check.That(report.GetProperty("invoices").GetInt32() == months * Bays.Length, $"the audit of {Market} did not see every invoice: {said}");
        return report.GetProperty("recomputed").GetInt64();
    }

    public async ValueTask DisposeAsync()
    {
        await _stations.EachAsync(station => station.DisposeAsync().AsTask());
        _keeper.Dispose();
    }

    private async Task<SimulatedCharger> InstallAsync(string id, string[] connectors)
    {
        await _keeper.WriteAsync($"stations/{id}", new { connectors });
        var address = new Uri(new UriBuilder(callers.Url) { Scheme = "ws" }.Uri, $"ocpp/{Market}");
        SimulatedSocket[] sockets = [.. connectors.Select((_, i) => new SimulatedSocket(i + 1, phaseCount: 3, BayAmps))];
        var station = new SimulatedCharger(new ChargerLogin(address, id, await IssueKeyAsync($"stations/{id}")), sockets, clock, sampleSeconds: 30);
        _stations.Add(station);
        await station.ConnectAsync(CancellationToken.None);
        await station.StepAsync();
        return station;
    }

    private async Task<string> IssueKeyAsync(string holder) => (await _keeper.SubmitAsync($"{holder}/keys", new { })).GetProperty("key").GetString()!;
}
