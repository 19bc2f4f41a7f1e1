using System.Text.Json;
using System.Text.RegularExpressions;
using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Charging.Feeds;

/// <summary>The unit rates of an Octopus Energy tariff, with VAT.</summary>
internal sealed partial class OctopusFeed : WebFeed
{
    private const int MostPages = 20;
    private const decimal PenceInPound = 100;
    private const string TimeFormat = "yyyy-MM-dd'T'HH:mm'Z'";

    private static readonly Uri UsualUrl = new("https://api.octopus.energy");

    public override string AreaExample => "a tariff code, such as E-1R-AGILE-24-10-01-C";

    public override bool IsArea(string area) => TariffCode().IsMatch(area);

    public override async Task<List<TariffPeriod>> FetchAsync(FeedQuery query, CancellationToken cancellation)
    {
        query.RequireCurrency("GBP");
        string product = TariffCode().Match(query.Area).Groups["product"].Value;
        Uri server = query.Url ?? UsualUrl;
        Uri url =
            server.AbsolutePath == "/" ? new Uri(server, $"/v1/products/{product}/electricity-tariffs/{query.Area}/standard-unit-rates/") : server;
        JsonElement page = (
            await GetAsync(url, cancellation, ("period_from", Text(query.From, TimeFormat)), ("period_to", Text(query.To, TimeFormat)))
        ).Json();
        List<JsonElement> rates = [.. page.Items("results")];
        for (int pages = 1; page.Text("next") is [_, ..] link; pages++)
        {
            if (pages == MostPages || !Uri.TryCreate(url, link, out Uri? next) || !AddressGuard.IsSameServer(url, next))
            {
                throw new OutgoingException($"its next page is on another server, or it has more than {MostPages}");
            }

            page = (await GetAsync(next, cancellation)).Json();
            rates.AddRange(page.Items("results"));
        }

        // Some tariffs give each rate twice, and most people pay by direct debit. A rate with no end gives way to a later one.
        return
        [
            .. rates
                .OrderBy(rate => rate.Text("payment_method") == "NON_DIRECT_DEBIT")
                .ThenByDescending(rate => rate.Time("valid_from"))
                .Select(PriceOf),
        ];
    }

    private static TariffPeriod PriceOf(JsonElement rate) =>
        new(
            rate.Time("valid_from") ?? throw Unreadable("valid_from"),
            rate.Text("valid_to") is null ? DateTimeOffset.MaxValue : rate.Time("valid_to") ?? throw Unreadable("valid_to"),
            (rate.Number("value_inc_vat") ?? throw Unreadable("value_inc_vat")) / PenceInPound
        );

    [GeneratedRegex(@"^E-1R-(?<product>[A-Z0-9][A-Z0-9-]*)-[A-Z]\z")]
    private static partial Regex TariffCode();
}
