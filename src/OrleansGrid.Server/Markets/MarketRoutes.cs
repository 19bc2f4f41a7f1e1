using Microsoft.AspNetCore.Mvc;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Grains.Operators;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Markets;

internal static class MarketRoutes
{
    public static void Map(RouteGroupBuilder markets)
    {
        markets
            .MapGet("", ListAsync)
            .WithMetadata(Audience.AnyOperator)
            .Lists<MarketDocument>()
            .Is("ListMarkets", "The markets that the operator may see, with their settings.");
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
        markets
            .MapDelete(
                "/{market}",
                (string market, string? confirm, [FromServices] Grid grid) => grid.Markets.RemoveAsync(market, confirm).NoContentAsync()
            )
            .WithMetadata(OperatorNeed.ManagerOfAll)
            .Is("DeleteMarket", "Deletes a market for good, with its ledger, accounts and invoices. confirm must be its id.");
    }

    private static Task<IResult> ListAsync(HttpRequest request, [FromServices] Grid grid)
    {
        OperatorIdentity asking = request.HttpContext.Features.Get<OperatorIdentity>()!;
        return request.ListAsync(async page =>
            (await grid.Markets.ListAsync(page, market => asking.May(Role.Viewer, market))).Select(market => View(market.Id, market.Settings))
        );
    }

    private static async Task<MarketDocument> PutAsync(string market, HttpRequest request, [FromServices] Grid grid) =>
        View(market, await grid.Markets.PutAsync(market, MarketReader.Read(await request.TextAsync())));

    private static async Task<ImportSummary> ImportAsync(string market, HttpRequest request, [FromServices] Grid grid) =>
        await grid.Markets.ImportAsync(market, MarketReader.Read(await request.TextAsync(RequestBody.LargestImportBytes)));

    private static MarketDocument View(string id, Market settings) => MarketDocument.SettingsOf(settings) with { Id = id };
}
