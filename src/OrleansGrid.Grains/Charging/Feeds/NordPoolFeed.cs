using System.Globalization;
using System.Text.Json;

namespace OrleansGrid.Grains.Charging.Feeds;

/// <summary>Nord Pool's day-ahead prices. A call gives one day of Central European Time, and nothing for a day that is not yet sold.</summary>
internal sealed class NordPoolFeed : WebFeed
{
    private static readonly Uri UsualUrl = new("https://dataportal-api.nordpoolgroup.com/api/DayAheadPrices");

    public override string AreaExample => "a delivery area, such as NO1 or FI";

    public override bool IsArea(string area) => area is [_, _, ..] && area.All(char.IsAsciiLetterOrDigit);

    public override async Task<List<TariffPeriod>> FetchAsync(FeedQuery query, CancellationToken cancellation)
    {
        TimeZoneInfo zone = TimeZoneInfo.FindSystemTimeZoneById("Europe/Oslo");
        DateOnly DayOf(DateTimeOffset time) => DateOnly.FromDateTime(TimeZoneInfo.ConvertTime(time, zone).DateTime);
        string area = query.Area.ToUpperInvariant();
        var prices = new List<TariffPeriod>();
        for (DateOnly day = DayOf(query.From); day <= DayOf(query.To).AddDays(-1); day = day.AddDays(1))
        {
            (string, string)[] asked =
            [
                ("market", "DayAhead"),
                ("date", day.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture)),
                ("deliveryArea", area),
                ("currency", query.Currency ?? "EUR"),
            ];
            JsonElement reply = (await GetAsync(query.Url ?? UsualUrl, cancellation, asked)).Json();
            query.RequireCurrency(reply.Text("currency"));
            prices.AddRange(reply.Items("multiAreaEntries").Select(entry => PriceOf(entry, area)).OfType<TariffPeriod>());
        }

        return prices;
    }

    /// <summary>Null while the area has no price.</summary>
    private static TariffPeriod? PriceOf(JsonElement entry, string area) =>
        entry.At("entryPerArea").Number(area) is { } forMwh
            ? new TariffPeriod(
                entry.Time("deliveryStart") ?? throw Unreadable("deliveryStart"),
                entry.Time("deliveryEnd") ?? throw Unreadable("deliveryEnd"),
                forMwh / KwhInMwh
            )
            : null;
}
