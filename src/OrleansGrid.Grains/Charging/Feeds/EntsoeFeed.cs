using System.Globalization;
using System.Net;
using System.Xml;
using System.Xml.Linq;
using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Charging.Feeds;

/// <summary>The day-ahead prices of ENTSO-E's Transparency Platform, document type A44.</summary>
internal sealed class EntsoeFeed : WebFeed
{
    private const int CodeLength = 16;
    private const string TimeFormat = "yyyyMMddHH00";

    private static readonly Uri UsualUrl = new("https://web-api.tp.entsoe.eu/api");

    public override string AreaExample => "a bidding zone's EIC code, such as 10YFI-1--------U";

    public override bool NeedsToken => true;

    public override bool IsArea(string area) => area.Length == CodeLength && area.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '-');

    public override async Task<List<TariffPeriod>> FetchAsync(FeedQuery query, CancellationToken cancellation)
    {
        OutgoingReply reply = await GetAsync(
            query.Url ?? UsualUrl,
            cancellation,
            ("securityToken", query.Token!),
            ("documentType", "A44"),
            ("in_Domain", query.Area),
            ("out_Domain", query.Area),
            ("periodStart", Text(query.From, TimeFormat)),
            ("periodEnd", Text(query.To, TimeFormat))
        );
        XElement document = reply.IsOk || reply.Status == HttpStatusCode.BadRequest ? Parse(reply) : throw reply.Refusal();
        if (document.Name.LocalName == "Acknowledgement_MarketDocument")
        {
            // Its text repeats the query.
            string code = NumberIn(document, "Reason", "code")?.ToString(CultureInfo.InvariantCulture) ?? "no code";
            throw new OutgoingException($"it has no prices for this area and time, or refuses the request ({code})");
        }

        // A zone can have two auctions, of which the coupled one is the first, and one auction at two resolutions.
        IEnumerable<(decimal Sequence, TimeSpan Step, IEnumerable<TariffPeriod> Prices)> periods =
            from series in Children(document, "TimeSeries")
            where IsDayAheadForMwh(series, query)
            from period in Children(series, "Period")
            select (NumberIn(series, "classificationSequence_AttributeInstanceComponent.position") ?? 1, StepOf(period), PricesOf(period));
        return [.. periods.OrderBy(each => each.Sequence).ThenBy(each => each.Step).SelectMany(each => each.Prices)];
    }

    private static XElement Parse(OutgoingReply reply)
    {
        try
        {
            using var reader = XmlReader.Create(new MemoryStream(reply.Body), new XmlReaderSettings { DtdProcessing = DtdProcessing.Prohibit });
            return XElement.Load(reader);
        }
        catch (XmlException)
        {
            throw reply.IsOk ? new OutgoingException($"{reply.Call} gave broken XML") : reply.Refusal();
        }
    }

    // The namespace has the schema's version in it.
    private static IEnumerable<XElement> Children(XElement? parent, string name) =>
        parent?.Elements().Where(child => child.Name.LocalName == name) ?? [];

    private static string? TextIn(XElement parent, params string[] path) =>
        path.Aggregate<string, XElement?>(parent, (owner, name) => Children(owner, name).FirstOrDefault())?.Value.Trim();

    private static decimal? NumberIn(XElement parent, params string[] path) =>
        decimal.TryParse(TextIn(parent, path), NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number) && Math.Abs(number) < 1e15m
            ? number
            : null;

    private static DateTimeOffset TimeIn(XElement period, string end) =>
        DateTimeOffset.TryParse(
            TextIn(period, "timeInterval", end),
            CultureInfo.InvariantCulture,
            DateTimeStyles.AssumeUniversal,
            out DateTimeOffset time
        )
            ? time
            : throw Unreadable($"timeInterval.{end}");

    private static bool IsDayAheadForMwh(XElement series, FeedQuery query)
    {
        query.RequireCurrency(TextIn(series, "currency_Unit.name"));
        string? unit = TextIn(series, "price_Measure_Unit.name");
        return unit == "MWH"
            ? TextIn(series, "contract_MarketAgreement.type") is null or "A01"
            : throw new OutgoingException($"its prices are for {Problems.Quote(unit)}, and not for a MWh");
    }

    private static TimeSpan StepOf(XElement period) =>
        TextIn(period, "resolution") switch
        {
            "PT15M" => TimeSpan.FromMinutes(15),
            "PT30M" => TimeSpan.FromMinutes(30),
            "PT60M" or "PT1H" => TimeSpan.FromHours(1),
            _ => throw Unreadable("resolution"),
        };

    /// <summary>A position that is left out repeats the one before, up to the period's end, which may be 23 or 25 hours away.</summary>
    private static IEnumerable<TariffPeriod> PricesOf(XElement period)
    {
        (DateTimeOffset start, DateTimeOffset end, TimeSpan step) = (TimeIn(period, "start"), TimeIn(period, "end"), StepOf(period));
        (DateTimeOffset From, decimal Price) PointOf(XElement point) =>
            NumberIn(point, "position") is { } position and >= 1 && (double)position <= (end - start) / step
                ? (start + (((int)position - 1) * step), (NumberIn(point, "price.amount") ?? throw Unreadable("price.amount")) / KwhInMwh)
                : throw Unreadable("position");
        (DateTimeOffset From, decimal Price)[] points = [.. Children(period, "Point").Select(PointOf).OrderBy(point => point.From)];
        return points.Zip(points.Skip(1).Select(next => next.From).Append(end), (point, to) => new TariffPeriod(point.From, to, point.Price));
    }
}
