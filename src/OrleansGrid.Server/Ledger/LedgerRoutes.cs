using OrleansGrid.Grains.Books;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Ledger;

internal static class LedgerRoutes
{
    private static readonly string[] CorrectionKeys = ["device", "amount", "reason", "round", "account"];

    private static readonly CsvColumns<Statement> StatementsCsv = new(
        "statements.csv",
        ["device", "settled", "unsettled"],
        statement => [statement.Device, statement.Settled, statement.Unsettled]
    );

    public static CsvColumns<LedgerEntry> EntriesCsv { get; } =
        new(
            "ledger.csv",
            ["id", "round", "device", "amount", "at", "session", "reason"],
            entry => [entry.Id, entry.Round, entry.Device, entry.Amount, entry.At, entry.Session, entry.Reason]
        );

    public static void Map(RouteGroupBuilder market)
    {
        market
            .MapGet("/books", (Call call) => call.Grid.Ledger.ExtentAsync(call.Market))
            .Is("GetBooks", "How many rounds, corrections and settlements there are.");
        market
            .MapGet("/ledger", EntriesAsync)
            .Lists<LedgerEntry>(csv: true)
            .Is("ListEntries", "Every payment that is not 0, by round from fromRound on, and then the corrections.");
        market
            .MapGet("/statements", (Call call) => call.Request.ListAsync(page => call.Grid.Ledger.StatementsAsync(call.Market, page), StatementsCsv))
            .Lists<Statement>(csv: true)
            .Is("ListStatements", "The statement of every device that has an entry.");
        market
            .MapGet(
                "/statements/{device}/ledger",
                (Call call, string device) =>
                    call.Request.ListAsync(page => call.Grid.Ledger.WholeAccountAsync(call.Market, device, page), EntriesCsv)
            )
            .Lists<LedgerEntry>(csv: true)
            .Is("ListStatementEntries", "The entries behind one of those statements, with those of earlier devices of that id.");
        market
            .MapGet("/settlements", (Call call) => call.Request.ListAsync(page => call.Grid.Ledger.SettlementsAsync(call.Market, page)))
            .Lists<Settlement>()
            .Is("ListSettlements", "The settlements.");
        market
            .MapPut(
                "/settlements/{settlement}",
                (Call call, string settlement) => call.Grid.Ledger.SettleAsync(call.Market, Call.NumberOf("settlement", settlement))
            )
            .Is("Settle", "Settles all that is unsettled. Settlements are counted from 1.");
        market
            .MapGet(
                "/settlements/{settlement}",
                (Call call, string settlement) => call.Grid.Ledger.GetSettlementAsync(call.Market, Call.NumberOf("settlement", settlement))
            )
            .Is("GetSettlement", "One settlement.");
        market
            .MapPut("/corrections/{correction}", CorrectAsync)
            .Takes<Correction>()
            .Is("PostCorrection", "Adds an entry with a reason, under a name of the operator's choosing. A negative amount is a refund.");
    }

    private static Task<IResult> EntriesAsync(Call call, string? fromRound)
    {
        long first = fromRound is null ? 1 : Call.NumberOf(nameof(fromRound), fromRound);
        RoundOperations.RequireNumber(nameof(fromRound), first);
        return call.Request.ListAsync(
            page => call.Grid.Ledger.EntriesAsync(call.Market, page with { After = page.After ?? LedgerStore.StartOfRound(first) }),
            EntriesCsv
        );
    }

    private static async Task<LedgerEntry> CorrectAsync(Call call, string correction) =>
        await call.Grid.Ledger.CorrectAsync(
            call.Market,
            correction,
            await call.Request.JsonAsync(
                CorrectionKeys,
                body => new Correction(
                    body.Text("device") ?? throw body.Missing("device"),
                    body.Number("amount") ?? throw body.Missing("amount"),
                    body.Text("reason") ?? throw body.Missing("reason"),
                    body.Whole("round") ?? 0
                )
                {
                    Account = body.Text("account"),
                }
            )
        );
}
