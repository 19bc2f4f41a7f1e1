using System.Text.Json;
using Orleans.Core.Internal;
using OrleansGrid.Benchmarks.Service;
using OrleansGrid.Charging.Billing;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Benchmarks.Sites;

/// <summary>A garage on a virtual clock, whose cars come every evening and want more than its fuse carries. It settles once a day.</summary>
internal sealed class AgingGarage(BenchService service, VirtualClock clock, MarketInfo market, int lastDay) : IAsyncDisposable
{
    private const string Root = "fuse";
    private const string ParkedDevice = "parked";
    private const int Commuters = 8;

    private readonly HttpClient _http = service.ClientOf(BenchService.OperatorKey);
    private int _day;

    private ISiteGrain Site => service.Grains.Site(market.Id, Root);

    private DateTimeOffset Evening => GeneratedStreets.Evening.AddDays(_day);

    /// <summary>Its cars depend on the days to or from <paramref name="lastDay"/>, so garages of different ages can be given the same.</summary>
    public static async Task<AgingGarage> OpenAsync(int lastDay)
    {
        var clock = new VirtualClock(GeneratedStreets.Evening.AddMinutes(-1));
        BenchService service = await BenchService.StartAsync(clock, flushToDisk: false);
        string[] devices = [.. Enumerable.Range(0, Commuters).Select(i => $"c{i}"), ParkedDevice];
        var document = new Market(GeneratedStreets.Rules)
        {
            Limits = [new Limit(Root, 48)],
            Devices =
            [
                .. devices.Select(id => new Device(id)
                {
                    Limit = Root,
                    Phases = Phases.L1,
                    MaxAmps = 16,
                }),
            ],
        };
        return new AgingGarage(service, clock, await service.ImportAsync(document), lastDay);
    }

    /// <summary>The car books the longest stay that there is. Its bid is low, so it waits behind most others.</summary>
    public Task ParkAsync(decimal kwh)
    {
        var stay = new ChargingSession("long", ParkedDevice, Evening, Evening.AddDays(FieldChecks.LongestStayDays), kwh, Bid: 0.2m);
        return service.Grid.Sessions.BookAsync(market, stay);
    }

    /// <summary>Runs only the gates that have work to do.</summary>
    public async Task LiveUntilAsync(int day)
    {
        while (_day < day)
        {
            await BookTonightAsync();
            while (await Site.NextBusySlotAsync() is { } slot && market.Slots.StartOf(slot) < Evening.AddDays(1))
            {
                clock.MoveTo(market.Slots.StartOf(slot));
            }

            await EndDayAsync();
        }
    }

    public Task BookTonightAsync()
    {
        var random = new Random(100_000 + _day - lastDay);
        ChargingSession[] stays =
        [
            .. Enumerable
                .Range(0, Commuters)
                .Select(i =>
                {
                    DateTimeOffset arrive = Evening.AddMinutes(random.Next(240));
                    DateTimeOffset depart = arrive.AddMinutes(random.Next(360, 780));
                    return new ChargingSession($"night-{_day}", $"c{i}", arrive, depart, random.Next(5, 30), random.Next(1, 101) / 100m);
                }),
        ];
        return stays.EachAsync(stay => service.Grid.Sessions.BookAsync(market, stay));
    }

    /// <summary>One of today's gates, until its bills are in the ledger.</summary>
    public Task GateAsync(int slotOfDay)
    {
        clock.MoveTo(Evening + (slotOfDay * market.Slots.Length));
        return Site.PostedThroughAsync();
    }

    public async Task EndDayAsync()
    {
        _day++;
        clock.MoveTo(Evening.AddMinutes(-1));
        await service.Grid.Ledger.SettleAsync(market, _day);
    }

    /// <summary>What a household's page asks for.</summary>
    public async Task ReadStatementAsync()
    {
        await _http.ReadAsync("devices/c0/statement");
        await _http.ReadAsync("devices/c0/bills?order=newest&limit=1");
    }

    /// <summary>Stops the site's grain, and times the first answer of the next.</summary>
    public async Task<TimeSpan> TimeActivationAsync()
    {
        await Site.AsReference<IGrainManagementExtension>().DeactivateOnIdle();
        return await Timing.OfAsync(Site.NextBusySlotAsync);
    }

    /// <summary>Holds a statement and the newest bill against every bill that the device ever had.</summary>
    public async Task CheckAsync()
    {
        List<Bill> bills = await Paging.AllAsync(page => service.Grid.Sessions.BillsAsync(market, "c0", newestFirst: false, page)).ToListAsync();
        Statement statement = await service.Grid.Ledger.StatementAsync(market, "c0");
        JsonElement newest = (await _http.ReadAsync("devices/c0/bills?order=newest&limit=1")).GetProperty("items")[0];

        Check.That(bills.Count == _day && market.Counters.MissedGates == 0, $"{_day} nights made {bills.Count} bills, or a gate was missed");
        Check.That(statement.Settled > 0 && statement.Settled == bills.Sum(bill => bill.Result.Payment), "the statement is not the sum of the bills");
        Check.That(newest.GetProperty("id").GetString() == $"night-{_day - 1}", "the newest bill is not last night's");
    }

    public ValueTask DisposeAsync()
    {
        _http.Dispose();
        return service.DisposeAsync();
    }
}
