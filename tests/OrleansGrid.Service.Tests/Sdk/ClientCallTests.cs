using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using OrleansGrid.Client;
using static OrleansGrid.Service.Tests.Sdk.Clients;

namespace OrleansGrid.Service.Tests.Sdk;

public sealed class ClientCallTests(SharedService shared) : IClassFixture<SharedService>
{
    private readonly TestService _service = shared.Service;

    [Fact]
    public async Task A_graph_market_is_built_bid_in_closed_and_settled()
    {
        Api api = _service.Api.In("built");
        using OperatorClient market = api.Operator();
        await market.PutMarketAsync(
            new MarketSettings
            {
                Mechanism = "independent-set",
                MaxBid = 10,
                Seed = SampleMarkets.Pair.Rules.Seed,
                Name = "Pair",
            },
            Stop
        );
        await Task.WhenAll("abc".Select(id => market.PutDeviceAsync($"{id}", cancellationToken: Stop)));
        await Task.WhenAll(market.PutLinkAsync("a", "b", Stop), market.PutLinkAsync("a", "c", Stop));
        await market.RemoveLinkAsync("a", "c", Stop);
        await market.RemoveDeviceAsync("c", Stop);
        using var a = new DeviceClient(
            new()
            {
                Url = new Uri(api.Url),
                Market = api.Market,
                Device = "a",
                Key = await market.IssueKeyAsync("a", Stop),
            }
        );
        using DeviceClient b = await api.DeviceAsync("b");
        await Task.WhenAll(a.BidAsync(8, Stop), b.BidAsync(5, Stop));

        RoundSummary round = await market.CloseRoundAsync(1, Stop);
        await b.WithdrawBidAsync(Stop);
        await market.CorrectAsync(
            "refund",
            new Correction
            {
                Device = "a",
                Amount = -1,
                Reason = "Goodwill",
            },
            Stop
        );
        Settlement settlement = await market.SettleAsync(1, Stop);

        Assert.Equal((2, 1, 5, 4), (round.Participants, round.Selected, round.Total, settlement.Total));
        Assert.Equal("Pair", (await market.GetMarketAsync(Stop)).Name);
        Assert.Equal(
            [("a", true, 5m), ("b", false, 0m)],
            await market.ListOutcomesAsync(1, Stop).Select(row => (row.Id, row.Selected, row.Payment)).ToListAsync(Stop)
        );
        Assert.Equal([8, null], await market.ListDevicesAsync(Stop).Select(device => device.Bid).ToListAsync(Stop));
        Assert.Equal([5m, -1m], await a.ListLedgerAsync(Stop).Select(entry => entry.Amount).ToListAsync(Stop));
        Assert.Equal(await market.ListLedgerAsync(Stop).ToListAsync(Stop), await a.ListLedgerAsync(Stop).ToListAsync(Stop));
        Assert.Equal(
            new Statement
            {
                Device = "a",
                Settled = 4,
                Unsettled = 0,
            },
            await a.GetStatementAsync(Stop)
        );
        Assert.Equal(await a.GetStatementAsync(Stop), await market.ListStatementsAsync(Stop).SingleAsync(Stop));
        Assert.Equal(["b"], (await a.GetAsync(Stop)).Links);
    }

    [Fact]
    public async Task A_charging_session_is_quoted_under_the_operators_limit()
    {
        Api api = _service.Api.In("wired");
        using OperatorClient market = api.Operator();
        DateTimeOffset evening = SampleMarkets.Evening;
        var cap = new LimitCap
        {
            From = evening,
            To = evening.AddHours(1),
            Amps = 8,
        };
        await market.ImportAsync("""{ "mechanism": "charging", "maxBid": 2, "tick": 0.01, "limits": [{ "id": "spare", "amps": 1 }] }""", Stop);
        await market.PutLimitAsync("fuse", new LimitSettings { Amps = 16, Caps = [cap] }, Stop);
        await market.RemoveLimitAsync("spare", Stop);
        await market.PutDeviceAsync(
            "a",
            new DeviceSettings
            {
                Limit = "fuse",
                Phases = ["L1"],
                MaxAmps = 16,
            },
            Stop
        );
        using DeviceClient charger = await api.DeviceAsync("a");

        SessionQuote quote = await charger.OpenSessionAsync(
            "s",
            new SessionTerms
            {
                Kwh = 10,
                Bid = 1,
                Depart = evening.AddMinutes(30),
            },
            Stop
        );

        Assert.Equal(
            [
                new SchedulePeriod
                {
                    From = evening,
                    To = evening.AddMinutes(30),
                    Amps = 8,
                },
            ],
            quote.Schedule
        );
        Assert.Equal(("booked", 0.92m), (quote.State, (await charger.GetQuoteAsync("s", Stop)).Kwh));
        Assert.Equal([cap], (await market.GetLimitAsync("fuse", Stop)).Caps!);
        await FailsAsync(GridError.NotFound, () => market.GetLimitAsync("spare", Stop));
        await charger.EndSessionAsync("s", Stop);
        Assert.Null((await charger.GetAsync(Stop)).Session);
    }

    [Fact]
    public async Task Preferences_and_their_time_zone_are_kept()
    {
        Api api = await _service.ImportAsync(SampleMarkets.Fuse);
        using OperatorClient market = api.Operator();
        using DeviceClient charger = await api.DeviceAsync("a");
        var wanted = new Preferences
        {
            Bid = 0.3m,
            Kwh = 20,
            ReadyBy = new TimeOnly(7, 0),
            NotBefore = new TimeOnly(23, 30),
        };

        await market.PutMarketAsync(await market.GetMarketAsync(Stop) with { TimeZone = "Europe/Oslo" }, Stop);
        await charger.SetPreferencesAsync(wanted, Stop);

        Assert.Equal((wanted, "Europe/Oslo"), (await charger.GetPreferencesAsync(Stop), (await market.GetMarketAsync(Stop)).TimeZone));
        await charger.ClearPreferencesAsync(Stop);
        Assert.Equal(0, (await charger.GetPreferencesAsync(Stop)).Bid);
    }

    [Fact]
    public async Task A_list_follows_its_pages()
    {
        Api api = await _service.ImportAsync(SampleMarkets.Graph("independent-set", "bid", 1_001, _ => null, []));
        using OperatorClient market = api.Operator();
        Assert.Equal(1_001, await market.ListDevicesAsync(Stop).Select(device => device.Id).Distinct().CountAsync(Stop));
    }

    [Fact]
    public async Task Each_refusal_has_its_type_and_names_the_value()
    {
        Api api = await _service.ImportAsync(SampleMarkets.Pair);
        DeviceClientOptions options = await api.OptionsAsync("a");
        using OperatorClient market = api.Operator();
        using var own = new DeviceClient(options);
        options.Device = "b";
        using var other = new DeviceClient(options);

        GridException invalid = await FailsAsync(GridError.Invalid, () => own.BidAsync(11, Stop));
        Assert.Equal(
            (422, "bid", "bid 11 is above this market's maxBid of 10"),
            (invalid.Status, invalid.Fields[0].Field, invalid.Fields[0].Message)
        );
        await FailsAsync(GridError.Forbidden, () => other.BidAsync(1, Stop));
        await FailsAsync(GridError.Forbidden, () => other.WatchOutcomesAsync(Stop).FirstAsync(Stop).AsTask());
        await FailsAsync(GridError.Conflict, () => own.WatchGrantsAsync(Stop).FirstAsync(Stop).AsTask());
        await FailsAsync(GridError.Conflict, () => market.CloseRoundAsync(2, Stop));

        await market.IssueKeyAsync("a", Stop);
        await FailsAsync(GridError.Unauthorized, () => own.GetAsync(Stop));
    }

    [Theory]
    [InlineData("..")]
    [InlineData(".")]
    [InlineData("")]
    [InlineData("a/..")]
    public async Task An_id_that_would_name_another_route_is_never_sent(string id)
    {
        Api api = await _service.ImportAsync(SampleMarkets.Fuse);
        DeviceClientOptions options = await api.OptionsAsync("a");
        using OperatorClient market = api.Operator();
        using var own = new DeviceClient(options);
        Func<Task>[] calls =
        [
            () => own.EndSessionAsync(id, Stop),
            () => own.GetQuoteAsync(id, Stop),
            () => market.RemoveDeviceAsync(id, Stop),
            () => market.IssueKeyAsync(id, Stop),
            () => market.RemoveLinkAsync("a", id, Stop),
            () => market.RemoveLimitAsync(id, Stop),
            () => market.RemoveCapAsync("fuse", id, Stop),
            () => market.Meter(id).IssueKeyAsync(Stop),
            () => market.Station(id).RemoveAsync(Stop),
            () => market.Charger(id).StopAsync(Stop),
            () => market.Charger("a").ChangeConfigurationAsync(id, "1", Stop),
        ];

        foreach (Func<Task> call in calls)
        {
            Assert.Null((await FailsAsync(GridError.Invalid, call)).Status);
        }

        options.Device = id;
        Assert.Throws<ArgumentException>(() => new DeviceClient(options));
        (options.Device, options.Market) = ("a", id);
        Assert.Throws<ArgumentException>(() => new DeviceClient(options));
    }

    [Fact]
    public async Task A_write_whose_answer_is_lost_is_retried_and_made_once_but_a_new_key_is_not()
    {
        Api api = await _service.ImportAsync(SampleMarkets.Pair);
        var lossy = new LosesFirstAnswers();
        var services = new ServiceCollection();
        services
            .AddOrleansGridOperator(options => (options.Url, options.Market, options.Key) = (new Uri(api.Url), api.Market, Api.OperatorKey))
            .AddHttpMessageHandler(() => lossy);
        await using ServiceProvider provider = services.BuildServiceProvider();
        OperatorClient market = provider.GetRequiredService<OperatorClient>();

        await market.CloseRoundAsync(1, Stop);
        await FailsAsync(GridError.Unavailable, () => market.IssueKeyAsync("a", Stop));

        Assert.Equal(["1", "1", "keys"], lossy.Sent);
        Assert.Single(await api.ListAsync("/ledger"));
    }

    [Theory]
    [InlineData(200, GridError.Unexpected)]
    [InlineData(302, GridError.Unexpected)]
    [InlineData(502, GridError.Unavailable)]
    public async Task A_page_from_a_proxy_is_a_typed_error(int status, GridError error)
    {
        using var http = new HttpClient(new Proxy((HttpStatusCode)status));
        using var device = new DeviceClient(
            new()
            {
                Url = new Uri(_service.Api.Url),
                Market = "m",
                Device = "a",
                Key = "k",
            },
            http
        );
        await FailsAsync(error, () => device.GetAsync(Stop));
    }

    [Fact]
    public void Wrong_options_are_named_and_the_key_is_not_shown()
    {
        string said = Assert.Throws<ArgumentException>(() => new DeviceClient(new() { Market = "a/b", Key = "secret\n" })).Message;
        Assert.All(["Url", "Market \"a/b\"", "Key", "Device"], word => Assert.Contains(word, said, StringComparison.Ordinal));
        Assert.DoesNotContain("secret", said, StringComparison.Ordinal);

        using ServiceProvider provider = new ServiceCollection()
            .AddOrleansGridDevice(options => options.Market = "m")
            .Services.BuildServiceProvider();
        Assert.Equal(3, Assert.Throws<OptionsValidationException>(provider.GetRequiredService<DeviceClient>).Failures.Count());
    }

    private sealed class LosesFirstAnswers : DelegatingHandler
    {
        public List<string> Sent { get; } = [];

        protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
        {
            string name = request.RequestUri!.Segments[^1];
            Sent.Add(name);
            HttpResponseMessage response = await base.SendAsync(request, cancellationToken);
            return Sent.Count(sent => sent == name) > 1 ? response : throw new HttpRequestException("The connection broke.");
        }
    }

    private sealed class Proxy(HttpStatusCode status) : HttpMessageHandler
    {
        protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken) =>
            Task.FromResult(new HttpResponseMessage(status) { Content = new StringContent("<html>Please sign in</html>") });
    }
}
