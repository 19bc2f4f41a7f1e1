using OrleansGrid.Formats.Documents;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Charging;

/// <summary><c>Currency</c> is the market's. A request may repeat it, and not contradict it.</summary>
internal sealed record TariffBody(IReadOnlyList<TariffPeriod> Prices, string? Currency = null);

/// <summary>What energy costs in a charging market.</summary>
internal static class TariffRoutes
{
    private const long LargestBytes = 8 * RequestBody.LargestBytes;

    private static readonly string[] Keys = ["prices", "currency"];

    public static void Map(RouteGroupBuilder market)
    {
        market.MapGet("/tariff", GetAsync).Is("GetTariff", "The prices that are known, from the last known day on.");
        market
            .MapPut("/tariff", PutAsync)
            .Takes<TariffBody>()
            .Is("PutTariff", "Adds prices, or corrects those of rounds that have not begun. Prices for other times stay.");
    }

    private static async Task<TariffBody> GetAsync(Call call) =>
        new(await call.Grid.Tariffs.GetAsync(call.Market), (await call.Grid.Markets.SettingsAsync(call.Market.Id)).Currency);

    private static async Task<TariffBody> PutAsync(Call call)
    {
        TariffBody given = await call.Request.JsonAsync(
            Keys,
            body => new TariffBody(
                body.Has("prices") ? MarketReader.ReadPrices(body, "prices") : throw body.Missing("prices"),
                body.Text("currency")
            ),
            LargestBytes
        );
        string? currency = (await call.Grid.Markets.SettingsAsync(call.Market.Id)).Currency;
        if (given.Currency is { } named && !named.Trim().Equals(currency, StringComparison.OrdinalIgnoreCase))
        {
            throw new InvalidInputException("currency", $"currency {Problems.Quote(named)} is not this market's, which is {currency ?? "not set"}");
        }

        await call.Grid.Tariffs.PutAsync(call.Market, given.Prices);
        return await GetAsync(call);
    }
}
