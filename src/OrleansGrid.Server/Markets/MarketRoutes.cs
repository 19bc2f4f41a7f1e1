using Microsoft.AspNetCore.Mvc;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Markets;

internal static class MarketRoutes
{
    public static void Map(RouteGroupBuilder markets)
    {
        markets
            .MapGet("", (HttpRequest request, [FromServices] Grid grid) =>
                request.ListAsync(async page => (await grid.Markets.ListAsync(page)).Select(market => View(market.Id, market.Settings)))
            )
            .Lists<MarketDocument>()
            .Is("ListMarkets", "The markets and their settings.");
        markets
            .MapGet("/{market}", async (Call call) => View(call.Market.Id, await call.Grid.Markets.SettingsAsync(call.Market.Id)))
            .Is("GetMarket", "A market's settings.");
        markets
            .MapPut("/{market}", PutAsync)
            .Takes<MarketDocument>()
            .Is("PutMarket", "Creates a market, or changes its name, time zone, roundMinutes or settleMinutes. Its rules cannot change.");
        markets
            .MapPost("/{market}/import", ImportAsync)
            .Takes<MarketDocument>()
            .Is("ImportMarket", "Checks a whole document, then adds or updates all that it has. Creates the market if need be.");
    }

    private static async Task<MarketDocument> PutAsync(string market, HttpRequest request, [FromServices] Grid grid) =>
        View(market, await grid.Markets.PutAsync(market, MarketReader.Read(await request.TextAsync())));

    private static async Task<ImportSummary> ImportAsync(string market, HttpRequest request, [FromServices] Grid grid) =>
        await grid.Markets.ImportAsync(market, MarketReader.Read(await request.TextAsync(RequestBody.LargestImportBytes)));

    private static MarketDocument View(string id, Market settings) => MarketDocument.SettingsOf(settings) with { Id = id };
}
