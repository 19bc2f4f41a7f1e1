using System.Globalization;
using System.Text.Json;
using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Charging.Feeds;

/// <summary>aWATTar's market prices for Austria and Germany.</summary>
internal sealed class AwattarFeed : WebFeed
{
    private const string Unit = "Eur/MWh";

    public override string AreaExample => "at or de";

    public override bool IsArea(string area) => area.ToUpperInvariant() is "AT" or "DE";

    public override async Task<List<TariffPeriod>> FetchAsync(FeedQuery query, CancellationToken cancellation)
    {
        static string Milliseconds(DateTimeOffset time) => time.ToUnixTimeMilliseconds().ToString(CultureInfo.InvariantCulture);
        query.RequireCurrency("EUR");
        Uri url = query.Url ?? new Uri($"https://api.awattar.{query.Area}/v1/marketdata");
        OutgoingReply reply = await GetAsync(url, cancellation, ("start", Milliseconds(query.From)), ("end", Milliseconds(query.To)));
        return [.. reply.Json().Items("data").Select(PriceOf)];
    }

    private static TariffPeriod PriceOf(JsonElement entry)
    {
        if (entry.Text("unit") is { } unit && !unit.Equals(Unit, StringComparison.OrdinalIgnoreCase))
        {
            throw new OutgoingException($"its prices are in {Problems.Quote(unit)}, and not in {Unit}");
        }

        DateTimeOffset TimeOf(string key) =>
            entry.Number(key) is { } milliseconds and > 0 and < 1e14m
                ? DateTimeOffset.FromUnixTimeMilliseconds((long)milliseconds)
                : throw Unreadable(key);
        return new TariffPeriod(
            TimeOf("start_timestamp"),
            TimeOf("end_timestamp"),
            (entry.Number("marketprice") ?? throw Unreadable("marketprice")) / KwhInMwh
        );
    }
}
