using System.Globalization;
using System.Text.Json;
using Microsoft.AspNetCore.Http;

namespace OrleansGrid.Service.Tests.Feeds;

/// <summary>
/// The four public feeds, each with its own oddities. All give the same prices in steps of 15 minutes, for whole days of Central European
/// Time up to <see cref="PricedUntil"/>. A query that the real one would refuse is refused.
/// </summary>
internal sealed class MockFeeds
{
    public const string Token = "the-feeds-token";
    public const string Zone = "10Y1001A1001A82H";
    public const string Tariff = "E-1R-AGILE-24-10-01-C";

    private static readonly TimeZoneInfo Central = TimeZoneInfo.FindSystemTimeZoneById("Europe/Berlin");
    private static readonly TimeSpan Step = TimeSpan.FromMinutes(15);

    public required DateTimeOffset PricedUntil { get; set; }

    public string Unit { get; set; } = "MWh";

    public string? Currency { get; set; }

    public string? NextPageAt { get; set; }

    /// <summary>For a MWh. It is sometimes negative, and stays for two steps in each hour.</summary>
    public static decimal PriceAt(DateTimeOffset time) =>
        (time.UtcDateTime.Day * 3) + (time.UtcDateTime.Hour * 10) - 95 + (Math.Min(time.Minute / 15, 2) * 1.25m);

    public static DateTimeOffset MidnightOf(DateOnly day) => new(TimeZoneInfo.ConvertTimeToUtc(day.ToDateTime(default), Central));

    public IResult Answer(HttpRequest request) =>
        request.Path.Value switch
        {
            "/entsoe" => Entsoe(request.Query),
            "/nordpool" => NordPool(request.Query),
            "/awattar" => Awattar(request.Query),
            $"/v1/products/AGILE-24-10-01/electricity-tariffs/{Tariff}/standard-unit-rates/" => Octopus(request),
            _ => Results.NotFound(),
        };

    private static IResult Json(object body) => Results.Text(JsonSerializer.Serialize(body), "application/json");

    private static DateOnly DayOf(DateTimeOffset time) => DateOnly.FromDateTime(TimeZoneInfo.ConvertTime(time, Central).DateTime);

    private static DateTimeOffset Parse(string? text, string format) =>
        DateTimeOffset.ParseExact(text!, format, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal);

    private IEnumerable<DateTimeOffset> Steps(DateTimeOffset from, DateTimeOffset to, TimeSpan? step = null)
    {
        for (DateTimeOffset time = from; time < to && time < PricedUntil; time += step ?? Step)
        {
            yield return time;
        }
    }

    /// <summary>Each day comes three times: from a second auction, by the hour, and as it should be read.</summary>
    private IResult Entsoe(IQueryCollection query)
    {
        if (query["securityToken"] != Token)
        {
            return Results.Text("<html>Unauthorized</html>", statusCode: 401);
        }

        (DateTimeOffset from, DateTimeOffset to) = (Parse(query["periodStart"], "yyyyMMddHHmm"), Parse(query["periodEnd"], "yyyyMMddHHmm"));
        DateOnly[] days = [.. Steps(from, to).Select(DayOf).Distinct()];
        if (days.Length == 0 || query["documentType"] != "A44" || query["in_Domain"] != Zone || query["out_Domain"] != Zone)
        {
            return Results.Text(
                $"""
                <Acknowledgement_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-1:acknowledgementdocument:7:0">
                <Reason><code>999</code><text>No matching data found for {Token}</text></Reason></Acknowledgement_MarketDocument>
                """
            );
        }

        IEnumerable<string> series = days.SelectMany(day => new[] { Series(day, 2, 15, 500), Series(day, 1, 60, 300), Series(day, 1, 15, 0) });
        return Results.Text(
            $"""<?xml version="1.0" encoding="utf-8"?><Publication_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-3:publicationdocument:7:3">{string.Concat(series)}</Publication_MarketDocument>"""
        );
    }

    private string Series(DateOnly day, int sequence, int minutes, decimal more)
    {
        (DateTimeOffset start, DateTimeOffset end, TimeSpan step) = (MidnightOf(day), MidnightOf(day.AddDays(1)), TimeSpan.FromMinutes(minutes));
        IEnumerable<string> points = Steps(start, end, step)
            .Index()
            .Where(each => each.Index == 0 || PriceAt(each.Item) != PriceAt(each.Item - step))
            .Select(each =>
                FormattableString.Invariant(
                    $"<Point><position>{each.Index + 1}</position><price.amount>{PriceAt(each.Item) + more}</price.amount></Point>"
                )
            );
        return FormattableString.Invariant(
            $"""
            <TimeSeries><contract_MarketAgreement.type>A01</contract_MarketAgreement.type><currency_Unit.name>{Currency ?? "EUR"}</currency_Unit.name>
            <price_Measure_Unit.name>{Unit.ToUpperInvariant()}</price_Measure_Unit.name><curveType>A03</curveType>
            <classificationSequence_AttributeInstanceComponent.position>{sequence}</classificationSequence_AttributeInstanceComponent.position>
            <Period><timeInterval><start>{start:yyyy-MM-dd'T'HH:mm}Z</start><end>{end:yyyy-MM-dd'T'HH:mm}Z</end></timeInterval>
            <resolution>PT{minutes}M</resolution>{string.Concat(points)}</Period></TimeSeries>
            """
        );
    }

    private IResult NordPool(IQueryCollection query)
    {
        var day = DateOnly.FromDateTime(Parse(query["date"], "yyyy-MM-dd").UtcDateTime);
        DateTimeOffset[] steps = [.. Steps(MidnightOf(day), MidnightOf(day.AddDays(1)))];
        if (steps.Length == 0 || query["market"] != "DayAhead" || query["deliveryArea"] != "GER")
        {
            return Results.NoContent();
        }

        return Json(
            new
            {
                currency = Currency ?? query["currency"].ToString(),
                multiAreaEntries = steps.Select(time => new
                {
                    deliveryStart = time.UtcDateTime,
                    deliveryEnd = (time + Step).UtcDateTime,
                    entryPerArea = new { GER = PriceAt(time), FI = 1 },
                }),
            }
        );
    }

    private IResult Awattar(IQueryCollection query)
    {
        DateTimeOffset TimeOf(string key) => DateTimeOffset.FromUnixTimeMilliseconds(long.Parse(query[key]!, CultureInfo.InvariantCulture));
        return Json(
            new
            {
                data = Steps(TimeOf("start"), TimeOf("end"))
                    .Select(time => new
                    {
                        start_timestamp = time.ToUnixTimeMilliseconds(),
                        end_timestamp = (time + Step).ToUnixTimeMilliseconds(),
                        marketprice = PriceAt(time),
                        unit = $"Eur/{Unit}",
                    }),
            }
        );
    }

    /// <summary>In no order, and in pages of 100.</summary>
    private IResult Octopus(HttpRequest request)
    {
        const string Format = "yyyy-MM-dd'T'HH:mm'Z'";
        int page = int.Parse(request.Query["page"].LastOrDefault() ?? "1", CultureInfo.InvariantCulture);
        DateTimeOffset[] steps = [.. Steps(Parse(request.Query["period_from"], Format), Parse(request.Query["period_to"], Format))];
        new Random(0).Shuffle(steps);
        return Json(
            new
            {
                count = steps.Length,
                next = page * 100 < steps.Length
                    ? $"{NextPageAt ?? $"http://{request.Host}"}{request.Path}{request.QueryString}&page={page + 1}"
                    : null,
                results = steps
                    .Skip((page - 1) * 100)
                    .Take(100)
                    .Select(time => new
                    {
                        value_exc_vat = 99,
                        value_inc_vat = PriceAt(time) / 10,
                        valid_from = time.UtcDateTime,
                        valid_to = (time + Step).UtcDateTime,
                        payment_method = (string?)null,
                    }),
            }
        );
    }
}
