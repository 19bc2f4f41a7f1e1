using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Feeds;

/// <summary>The class's clock only goes forward, so each test of a clock change takes the next one.</summary>
public sealed class FeedTests(SharedService shared) : IClassFixture<SharedService>, IAsyncLifetime
{
    private const string Feed = "/tariff/feed";

    private readonly MockFeeds _feeds = new() { PricedUntil = default };
    private LoopbackServer _server = null!;
    private Api _api = null!;
    private DateOnly _today;

    public static TheoryData<string, int> KindsAndMonths =>
        [.. from kind in new[] { "entsoe", "nordpool", "awattar", "octopus" } from month in new[] { 3, 10 } select (kind, month)];

    private DateTimeOffset Midnight => MockFeeds.MidnightOf(_today.AddDays(1));

    public async ValueTask InitializeAsync() => _server = await LoopbackServer.StartAsync(_feeds.Answer);

    public ValueTask DisposeAsync() => _server.DisposeAsync();

    [Theory]
    [MemberData(nameof(KindsAndMonths))]
    public async Task Each_feed_gives_every_quarter_of_an_hour_of_the_day_on_which_the_clocks_change(string kind, int month)
    {
        await OpenAsync(kind, month);
        Assert.Equal((Midnight, null), StatusOf(await PutAsync(kind)));

        _feeds.PricedUntil = MockFeeds.MidnightOf(_today.AddDays(2));
        Assert.Equal((_feeds.PricedUntil, null), StatusOf(await _api.PostAsync($"{Feed}/polls")));

        DateTimeOffset[] quarters = QuartersOfTomorrow();
        Assert.Equal(month == 3 ? 92 : 100, quarters.Length);
        Assert.Equal(quarters.Select(time => (decimal?)MockFeeds.PriceAt(time) / 1_000), await PricesAtAsync(quarters));
        Assert.Empty(await _api.ListAsync("/alarms"));
    }

    [Theory]
    [InlineData(3, 0)]
    [InlineData(10, 8)]
    public async Task A_weekly_table_a_fee_and_tax_follow_the_markets_clock_through_its_change(int month, int quartersAtTwo)
    {
        await OpenAsync("weekly", month);

        await _api.PutAsync(
            Feed,
            """
            { "kind": "weekly", "taxPercent": 25, "exportsAtFeedPrice": true,
              "prices": [{ "price": 0.2 }, { "price": 0.1, "from": "22:00", "to": "06:00" }, { "price": 9, "days": ["mon", "Tuesday"] }],
              "fees": [{ "price": 0.04, "days": ["sun"], "from": "02:00", "to": "03:00" }, { "price": 7, "months": [6, 7] }] }
            """
        );

        List<decimal?> prices = await PricesAtAsync(QuartersOfTomorrow());
        Assert.Equal(
            (quartersAtTwo, 28, 64),
            (prices.Count(price => price == 0.175m), prices.Count(price => price == 0.125m), prices.Count(price => price == 0.25m))
        );
        Assert.Contains(
            (await _api.GetAsync("/tariff"))["prices"]!.AsArray(),
            period => (decimal)period!["price"]! == 0.125m && (decimal)period["exportPrice"]! == 0.1m
        );
    }

    [Fact]
    public async Task A_fee_by_the_hour_and_tax_go_on_top_of_a_feeds_price_even_where_that_is_negative()
    {
        await OpenAsync("awattar", 10);
        _feeds.PricedUntil = MockFeeds.MidnightOf(_today.AddDays(2));

        await _api.PutAsync(
            Feed,
            new
            {
                kind = "awattar",
                area = "de",
                url = $"{_server.Url}/awattar",
                taxPercent = 20,
                fees = new[]
                {
                    new
                    {
                        price = 0.05,
                        from = "06:10",
                        to = "24:00",
                    },
                },
            }
        );

        DateTimeOffset[] times = [Midnight.AddHours(2), Midnight.AddMinutes(429), Midnight.AddMinutes(430)];
        Assert.True(MockFeeds.PriceAt(times[0]) < 0);
        Assert.Equal(times.Zip([0, 0, 0.05m], (time, fee) => (decimal?)((MockFeeds.PriceAt(time) / 1_000) + fee) * 1.2m), await PricesAtAsync(times));
    }

    [Theory]
    [InlineData("entsoe", "down", "failed")]
    [InlineData("entsoe", "error", "503")]
    [InlineData("entsoe", "empty", "(999)")]
    [InlineData("entsoe", "unit", "KWH")]
    [InlineData("entsoe", "currency", "PLN")]
    [InlineData("entsoe", "page", "no price")]
    [InlineData("entsoe", "late", "late")]
    [InlineData("nordpool", "empty", "no price")]
    [InlineData("nordpool", "currency", "PLN")]
    [InlineData("nordpool", "late", "late")]
    [InlineData("nordpool", "page", "broken JSON")]
    [InlineData("awattar", "unit", "Eur/kWh")]
    [InlineData("awattar", "empty", "no price")]
    [InlineData("octopus", "empty", "no price")]
    [InlineData("octopus", "elsewhere", "another server")]
    public async Task A_feed_that_fails_keeps_the_known_prices_and_raises_an_alarm(string kind, string fault, string said)
    {
        await using LoopbackServer elsewhere = await LoopbackServer.StartAsync(_feeds.Answer);
        await OpenAsync(kind, 3);
        await PutAsync(kind);
        DateTimeOffset[] evening = [Midnight.AddMinutes(-90), Midnight.AddMinutes(-1), Midnight];
        List<decimal?> known = await PricesAtAsync(evening);

        (_feeds.Unit, _feeds.Currency, _feeds.NextPageAt) = (
            fault == "unit" ? "kWh" : "MWh",
            fault == "currency" ? "PLN" : null,
            fault == "elsewhere" ? elsewhere.Url : null
        );
        _feeds.PricedUntil = fault switch
        {
            "empty" => default,
            "late" => Midnight,
            _ => MockFeeds.MidnightOf(_today.AddDays(2)),
        };
        shared.Service.Clock.MoveTo(Midnight.AddHours(-5));
        _server.Answer = fault is "error" or "page"
            ? _ => Task.FromResult(Results.Text("<html>Maintenance</html>", statusCode: fault == "error" ? 503 : 200))
            : _server.Answer;
        await (fault == "down" ? _server.StopAsync() : Task.CompletedTask);

        Assert.Contains(said, StatusOf(await _api.PostAsync($"{Feed}/polls")).Failure, StringComparison.Ordinal);
        Assert.Equal(known, await PricesAtAsync(evening));
        JsonNode alarm = Assert.Single(await _api.ListAsync("/alarms"));
        Assert.Equal(("feed-failed", kind, 0), ((string)alarm["kind"]!, (string)alarm["subject"]!, elsewhere.Requests));
        Assert.DoesNotContain(MockFeeds.Token, alarm.ToJsonString(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_fixed_rate_with_no_end_holds_and_direct_debit_comes_first()
    {
        await OpenAsync("octopus", 3);
        _server.Answer = _ =>
            Task.FromResult(
                Results.Text(
                    """
                    { "next": null, "results": [
                      { "value_inc_vat": 27, "valid_from": "2030-01-01T00:00:00Z", "valid_to": null, "payment_method": "NON_DIRECT_DEBIT" },
                      { "value_inc_vat": 25, "valid_from": "2030-01-01T00:00:00Z", "valid_to": null, "payment_method": "DIRECT_DEBIT" }] }
                    """
                )
            );

        Assert.Null(StatusOf(await PutAsync("octopus")).Failure);

        Assert.Equal([0.25m], await PricesAtAsync([Midnight]));
    }

    [Theory]
    [InlineData("""{ "kind": "tibber" }""", "awattar")]
    [InlineData("""{ "kind": "nordpool" }""", "NO1")]
    [InlineData("""{ "kind": "entsoe", "area": "FI", "token": "t" }""", "EIC")]
    [InlineData("""{ "kind": "entsoe", "area": "10YFI-1--------U" }""", "token")]
    [InlineData("""{ "kind": "weekly", "area": "FI", "prices": [{ "price": 1 }] }""", "area")]
    [InlineData("""{ "kind": "weekly", "prices": [{ "price": 1, "from": "06:00", "to": "22:00" }] }""", "00:00")]
    [InlineData("""{ "kind": "weekly", "prices": [{ "price": 1, "days": ["funday"] }] }""", "funday")]
    [InlineData("""{ "kind": "weekly", "prices": [{ "price": 1 }], "fees": [{ "price": 1, "months": [0] }] }""", "months")]
    [InlineData("""{ "kind": "weekly", "prices": [{ "price": 1 }], "taxPercent": -1 }""", "taxPercent")]
    public async Task Bad_settings_are_refused_with_their_cause(string body, string named)
    {
        await OpenAsync("weekly", 3);

        (await _api.TryAsync("PUT", Feed, body)).AssertProblem(422, named);

        (await _api.TryAsync("GET", Feed)).AssertProblem(404, "no feed");
    }

    private static (DateTimeOffset? Until, string? Failure) StatusOf(JsonNode status) =>
        ((DateTimeOffset?)status["pricedUntil"], (string?)status["failure"]);

    /// <summary>It is 11:00 on the Saturday before the clocks change, and today's prices are out.</summary>
    private async Task OpenAsync(string kind, int month)
    {
        var last = new DateOnly(shared.Service.Clock.GetUtcNow().Year + 1, month, 31);
        _today = last.AddDays(-(int)last.DayOfWeek - 1);
        shared.Service.Clock.MoveTo(Midnight.AddHours(-13));
        _feeds.PricedUntil = Midnight;
        _api = await shared.Service.ImportAsync(SampleMarkets.Fuse with { TimeZone = "Europe/Berlin", Currency = kind == "octopus" ? "GBP" : "EUR" });
    }

    private Task<JsonNode> PutAsync(string kind)
    {
        string area = kind switch
        {
            "entsoe" => MockFeeds.Zone,
            "nordpool" => "GER",
            "awattar" => "de",
            _ => MockFeeds.Tariff,
        };
        return _api.PutAsync(
            Feed,
            new
            {
                kind,
                area,
                url = kind == "octopus" ? _server.Url : $"{_server.Url}/{kind}",
                token = kind == "entsoe" ? MockFeeds.Token : null,
            }
        );
    }

    private DateTimeOffset[] QuartersOfTomorrow() =>
        [
            .. Enumerable
                .Range(0, 200)
                .Select(quarter => Midnight.AddMinutes(15 * quarter))
                .TakeWhile(time => time < MockFeeds.MidnightOf(_today.AddDays(2))),
        ];

    private async Task<List<decimal?>> PricesAtAsync(DateTimeOffset[] times)
    {
        TariffPeriod[] tariff = (await _api.GetAsync("/tariff"))["prices"]!.As<TariffPeriod[]>();
        return [.. times.Select(time => Array.Find(tariff, period => period.From <= time && time < period.To)?.Price)];
    }
}
