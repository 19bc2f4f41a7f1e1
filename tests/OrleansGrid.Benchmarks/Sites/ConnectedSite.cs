using System.Collections.Concurrent;
using OrleansGrid.Benchmarks.Service;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Alarms;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Benchmarks.Sites;

internal enum Connection
{
    /// <summary>As the SDK listens.</summary>
    GrantStreams,

    /// <summary>Each stream also keeps its quote up to date.</summary>
    WholeStreams,

    Ocpp,
}

/// <summary>How long until the last charger had heard, and what the process computed meanwhile.</summary>
internal readonly record struct Response(TimeSpan Delay, TimeSpan ProcessorTime);

/// <summary>One root limit with room for half of its cars, each at a charger that is connected. Some fill up in each slot, and others take over.</summary>
internal sealed class ConnectedSite : IAsyncDisposable
{
    private const string Root = "root";
    private const int Amps = 16;
    private const int FewestAmps = 6;

    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(5);
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan HouseholdPause = TimeSpan.FromSeconds(1.5);

    private readonly SkippingClock _clock;
    private readonly BenchService _service;
    private readonly MarketInfo _market;
    private readonly Connection _connection;
    private readonly CancellationTokenSource _stop = new();
    private readonly List<Task> _running = [];
    private List<(Device Device, string Key, ICharger Charger)> _cars = [];
    private DateTimeOffset _gate = GeneratedStreets.Evening;

    private ConnectedSite(SkippingClock clock, BenchService service, MarketInfo market, Connection connection) =>
        (_clock, _service, _market, _connection) = (clock, service, market, connection);

    public ConcurrentQueue<TimeSpan> QuoteTimes { get; } = new();

    private int RootAmps => Amps * _cars.Count / 2;

    private DateTimeOffset SlotEnd => _gate + _market.Slots.Length;

    public static async Task<ConnectedSite> OpenAsync(int cars, Connection connection, bool isPlanned)
    {
        // With rounds of a minute, each gate that is timed renews every grant, and each is followed by a cap that makes a new plan due.
        var document = new Market(
            isPlanned ? GeneratedStreets.Rules with { Score = MarketRules.PlannedScore, SlotMinutes = 1 } : GeneratedStreets.Rules
        )
        {
            Tariff = isPlanned ? GeneratedStreets.RisingPrices : [],
            Limits = [new Limit(Root, Amps * cars / 2)],
            Devices =
            [
                .. Enumerable
                    .Range(0, cars)
                    .Select(i => new Device($"c{i}")
                    {
                        Limit = Root,
                        Phases = Phases.All,
                        MaxAmps = Amps,
                    }),
            ],
        };
        var clock = new SkippingClock(GeneratedStreets.Evening.AddMinutes(1));
        BenchService service = await BenchService.StartAsync(clock);
        var site = new ConnectedSite(clock, service, await service.ImportAsync(document), connection);
        site._cars = await document.Devices.Index().MapAsync(each => site.PlugInAndListenAsync(each.Item, new Random(each.Index)));
        await site.UntilAsync(
            () => connection == Connection.Ocpp || site._cars.All(car => car.Charger.Grants.Length > 0),
            "the streams did not open"
        );
        return site;
    }

    /// <summary>From now on, so many households keep their page open.</summary>
    public void StartReadingQuotes(int households) =>
        _running.AddRange(
            _cars.Take(households).Select((car, i) => Task.Run(() => ReadQuotesAsync(car.Device.Id, car.Key, HouseholdPause * i / households)))
        );

    /// <summary>Lets the next gate come, and waits until the chargers have taken up all that the root can give.</summary>
    public async Task<Response> GateAsync(TimeSpan quietBefore)
    {
        _gate = _market.Slots.StartOf(_market.Slots.Containing(_clock.GetUtcNow() + quietBefore) + 1);
        _clock.SkipTowards(_gate - quietBefore);
        await _cars.EachAsync(car => car.Charger.ReportAsync());
        await _clock.WaitUntilAsync(_gate - (4 * Poll));

        // A stream tells of every slot, and OCPP only of those with current.
        bool AllHaveHeard() => _connection == Connection.Ocpp || _cars.All(car => GrantOf(car.Charger) is not null);
        bool IsFilled() => GrantedAmps() > RootAmps - FewestAmps;
        Func<bool> isDone = (_market.Rules.IsPlanned, _connection) switch
        {
            // A car whose meter is ahead of its plan has nothing due, so the root need not fill. Every grant that comes in time is counted.
            (true, Connection.Ocpp) => () => _clock.GetUtcNow() > _gate + (2 * quietBefore) && GrantedAmps() > RootAmps / 2,

            // A raise waits until the streams' last grants have run out. That wait is fixed, and is not timed.
            (true, _) => AllHaveHeard,
            _ => () => AllHaveHeard() && IsFilled(),
        };
        Response response = await ResponseAsync(_gate, isDone, "the root was not filled");
        await UntilAsync(() => _connection == Connection.Ocpp || IsFilled(), "the root was not filled");
        Check.That(GrantedAmps() <= RootAmps, $"the chargers have {GrantedAmps()} A of {RootAmps}");
        return response;
    }

    /// <summary>Halves the root until the slot ends, and waits until the chargers are within it.</summary>
    public async Task<Response> CapAsync()
    {
        using HttpClient http = _service.ClientOf(BenchService.OperatorKey);
        DateTimeOffset calledAt = _clock.GetUtcNow();
        await http.WriteAsync($"limits/{Root}/caps/half", new { amps = RootAmps / 2, to = SlotEnd });
        Response response = await ResponseAsync(calledAt, () => GrantedAmps() <= RootAmps / 2, "the chargers were not cut");
        Check.That(GrantedAmps() > (RootAmps / 2) - FewestAmps, $"the cap left {GrantedAmps()} A of {RootAmps / 2}");
        return response;
    }

    /// <summary>How long the operator waits for all of these at once, as a page asks for them.</summary>
    public async Task<TimeSpan> TimeOfReadsAsync(IEnumerable<string> paths)
    {
        using HttpClient http = _service.ClientOf(BenchService.OperatorKey);
        return await Timing.OfAsync(() => Task.WhenAll(paths.Select(http.ReadAsync)));
    }

    public async Task CheckQuietAsync()
    {
        Check.That(_market.Counters.MissedGates == 0, "a gate was missed");
        Check.Same([], (await _service.Get<AlarmLog>().ListAsync(_market.Id, new PageRequest(null, 1))).Items, "alarms");
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await Task.WhenAll(_running).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _cars.ForEach(car => car.Charger.Dispose());
        await _service.DisposeAsync();
        _stop.Dispose();
    }

    /// <summary>Clearing by the minute, a charger has orders to answer while the others still plug in.</summary>
    private async Task<(Device, string, ICharger)> PlugInAndListenAsync(Device device, Random random)
    {
        (Device, string, ICharger Charger) car = await PlugInAsync(device, random);
        lock (_running)
        {
            _running.Add(Task.Run(() => car.Charger.ListenAsync(_stop.Token)));
        }

        return car;
    }

    private async Task<(Device, string, ICharger)> PlugInAsync(Device device, Random random)
    {
        (decimal kwh, decimal bid) = (random.Next(8, 81), random.Next(1, 101) / 100m);
        string key = await _service.Grid.Keys.IssueAsync(_market, device.Id);
        if (_connection == Connection.Ocpp)
        {
            await _service.Grid.Chargers.SetPreferencesAsync(_market, device.Id, new Preferences(Bid: bid, Kwh: kwh, ReadyBy: new TimeOnly(5, 0)));
            var charger = new OcppCharger(_clock);
            await charger.ConnectAsync(new Uri(_service.Url, $"/ocpp/{_market.Id}/{device.Id}"), device.Id, key);
            await charger.PlugInAsync(isReady: async () =>
                (await _service.Grid.Chargers.GetAsync(_market, device.Id)).Control is { Confirmed: true }
            );
            return (device, key, charger);
        }

        DateTimeOffset now = _clock.GetUtcNow();
        await _service.Grid.Sessions.BookAsync(_market, new ChargingSession("night", device.Id, now, now.AddHours(12), kwh, bid));
        string path = $"devices/{device.Id}/events{(_connection == Connection.GrantStreams ? "?only=grant" : "")}";
        return (device, key, new StreamCharger(_service.ClientOf(key), path, _clock));
    }

    private async Task ReadQuotesAsync(string device, string key, TimeSpan firstPause)
    {
        using HttpClient http = _service.ClientOf(key);
        string session = (await _service.Grid.Sessions.OpenAsync(_market, device)).Single().Id;
        await Task.Delay(firstPause, _stop.Token);
        while (true)
        {
            QuoteTimes.Enqueue(await Timing.OfAsync(() => http.ReadQuoteAsync(device, session)));
            await Task.Delay(HouseholdPause, _stop.Token);
        }
    }

    /// <summary>The charger's grant for the present slot, if it has heard of one.</summary>
    private Grant? GrantOf(ICharger charger) => charger.Grants is [.., var last] && last.At >= _gate && last.Until >= SlotEnd ? last : null;

    private int GrantedAmps() => _cars.Sum(car => GrantOf(car.Charger)?.Amps ?? 0);

    private async Task<Response> ResponseAsync(DateTimeOffset since, Func<bool> isDone, string otherwise)
    {
        TimeSpan before = Environment.CpuUsage.TotalTime;
        await UntilAsync(isDone, otherwise);
        TimeSpan processorTime = Environment.CpuUsage.TotalTime - before;
        return new Response(_cars.Max(car => GrantOf(car.Charger)?.At)!.Value - since, processorTime);
    }

    private async Task UntilAsync(Func<bool> isDone, string otherwise)
    {
        var waited = Stopwatch.StartNew();
        while (!isDone())
        {
            Check.That(waited.Elapsed < Patience, otherwise);
            await Task.Delay(Poll);
        }

        // None ends unless it has failed.
        await Task.WhenAll(_running.Where(task => task.IsCompleted));
    }
}
