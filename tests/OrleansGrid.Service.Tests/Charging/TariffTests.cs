using System.Text.Json.Nodes;
using OrleansGrid.Client;
using OrleansGrid.Mechanisms;
using OrleansGrid.Service.Tests.Sdk;

namespace OrleansGrid.Service.Tests.Charging;

/// <summary>The way of prices from the operator to sites, bills and ledger. Times are in minutes, and a charger takes 3.68 kWh in an hour.</summary>
public sealed class TariffTests : IAsyncLifetime
{
    private readonly TestService _service = new();

    private static CancellationToken Stop => Clients.Stop;

    public async ValueTask InitializeAsync() => await _service.StartAsync();

    public ValueTask DisposeAsync() => _service.DisposeAsync();

    [Fact]
    public async Task Prices_given_before_a_site_exists_plan_its_cars_outlive_a_restart_and_are_settled_beside_congestion()
    {
        using (OperatorClient market = _service.Api.Operator())
        {
            var settings = new MarketSettings
            {
                Mechanism = "charging",
                Score = "planned",
                Currency = "EUR",
                Tick = 0.01m,
                MaxBid = 1,
            };
            await market.PutMarketAsync(settings, Stop);
            await market.PutTariffAsync([Price(0, 60, 0.5m)], Stop);
            await market.PutTariffAsync([Price(60, 120, 0.25m)], Stop);
            var building = new OtherLoadPeriod
            {
                From = At(0),
                To = At(120),
                Amps = 9,
            };
            await market.PutLimitAsync("fuse", new LimitSettings { Amps = 25, OtherLoad = [building] }, Stop);
            await market.PutDeviceAsync(
                "a",
                new DeviceSettings
                {
                    Limit = "fuse",
                    Phases = ["L1"],
                    MaxAmps = 32,
                },
                Stop
            );
            await market.PutDeviceAsync(
                "b",
                new DeviceSettings
                {
                    Limit = "fuse",
                    Phases = ["L1"],
                    MaxAmps = 32,
                },
                Stop
            );
            Assert.Equal([Price(0, 60, 0.5m), Price(60, 120, 0.25m)], await market.GetTariffAsync(Stop));
            Assert.Equal([building], (await market.GetLimitAsync("fuse", Stop)).OtherLoad!);
        }

        JsonNode quote = await _service.Api.PutAsync(
            "/devices/a/sessions/s",
            new
            {
                kwh = 3.68,
                bid = 0.9,
                arrive = At(0),
                depart = At(120),
            }
        );
        Assert.Equal((0.92m, At(60)), ((decimal)quote["energyCost"]!, (DateTimeOffset)quote["schedule"]![0]!["from"]!));

        await RunAsync(0, 59);
        await _service.RestartAsync();
        await _service.Api.PutAsync(
            "/devices/b/sessions/s",
            new
            {
                kwh = 9,
                bid = 0.4,
                arrive = At(60),
                depart = At(120),
                now = true,
            }
        );
        await RunAsync(60, 120);

        using OperatorClient after = _service.Api.Operator();
        List<LedgerEntry> ledger = await after.ListLedgerAsync(Stop).ToListAsync(Stop);
        Assert.Equal([("9/a/s/1", "congestion"), ("9/a/s/1/energy", "energy")], ledger.Select(entry => (entry.Id, entry.Kind)));
        Assert.InRange(ledger[0].Amount - ((0.375m - 0.25m) * 3.68m), 0.4m * 3.68m, 0.41m * 3.68m);
        Assert.Equal(ledger[0].Amount + 0.92m, (await after.SettleAsync(1, Stop)).Total);
    }

    [Fact]
    public async Task Bad_prices_and_a_change_of_currency_or_clearing_are_refused_by_name()
    {
        Api api = await _service.ImportAsync(SampleMarkets.Fuse with { Currency = "EUR" });
        object Hour(int from, object price) =>
            new
            {
                from = At(from),
                to = At(from + 60),
                price,
            };
        MarketRules rules = SampleMarkets.Fuse.Rules;
        Task<Reply> PutMarket(string currency, string clearing) =>
            api.TryAsync(
                "PUT",
                "",
                new
                {
                    mechanism = "charging",
                    tick = rules.Tick,
                    maxBid = rules.MaxBid,
                    seed = rules.Seed,
                    currency,
                    clearing,
                }
            );

        (await api.TryAsync("PUT", "/tariff", new { })).AssertProblem(422, "prices is missing");
        (await api.TryAsync("PUT", "/tariff", new { prices = new[] { Hour(0, "dear") } })).AssertProblem(422, "prices[0].price");
        (await api.TryAsync("PUT", "/tariff", new { prices = new[] { Hour(0, 1), Hour(30, 2) } })).AssertProblem(422, "prices[1].from", "overlaps");
        (await api.TryAsync("PUT", "/tariff", new { prices = new[] { Hour(0, 1) }, currency = "NOK" })).AssertProblem(422, "NOK", "EUR");
        (await (await api.AsDeviceAsync("a")).TryAsync("PUT", "/tariff", new { prices = new[] { Hour(0, 0) } })).AssertProblem(403);
        (await PutMarket("NOK", "slot")).AssertProblem(409, "currency");
        (await PutMarket("EUR", "minute")).AssertProblem(409, "clearing");
        Assert.Empty((await api.GetAsync("/tariff"))["prices"]!.AsArray());
    }

    private static DateTimeOffset At(int minute) => RandomMarkets.Evening.AddMinutes(minute);

    private static TariffPrice Price(int from, int to, decimal price) =>
        new()
        {
            From = At(from),
            To = At(to),
            Price = price,
        };

    private async Task RunAsync(int firstMinute, int lastMinute)
    {
        for (int minute = firstMinute; minute <= lastMinute; minute++)
        {
            _service.Clock.MoveTo(At(minute));
            await _service.Api.GetAsync("/books");
        }
    }
}
