using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Server.Charging;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Rounds;

/// <summary>A closed round. Its participants are the devices of a graph market, or the charging sessions that it billed.</summary>
internal sealed record RoundView(long Number, DateTimeOffset ClosedAt, long Participants, long Selected, decimal Total)
{
    /// <summary>What the links that a cover left uncovered cost, if anything. It is not in the total.</summary>
    public decimal? Penalties { get; init; }

    public static RoundView Of(Round round) =>
        new(round.Number, round.ClosedAt, round.Participants, round.Selected, round.Total)
        {
            Penalties = round.Penalties == 0 ? null : round.Penalties,
        };
}

internal static class RoundRoutes
{
    private static readonly CsvColumns<OutcomeRow> OutcomesCsv = new(
        "outcomes.csv",
        ["device", "bid", "selected", "slot", "payment"],
        row => [row.Id, row.Bid, row.Selected, row.Slot, row.Payment]
    );

    public static void Map(RouteGroupBuilder market)
    {
        market
            .MapGet(
                "/rounds",
                (Call call) => call.Request.ListAsync(async page => (await call.Grid.Graphs.RoundsAsync(call.Market, page)).Select(RoundView.Of))
            )
            .Lists<RoundView>()
            .Is("ListRounds", "A graph market's closed rounds.");
        market
            .MapPut(
                "/rounds/{round}",
                async (Call call, string round) => RoundView.Of(await call.Market.CloseRoundAsync(Call.NumberOf("round", round)))
            )
            .Is("CloseRound", "Closes a round, counted from 1, and answers when it is final and in the ledger.");
        market
            .MapGet(
                "/rounds/{round}",
                async (Call call, string round) => RoundView.Of(await call.Market.GetRoundAsync(Call.NumberOf("round", round)))
            )
            .Is("GetRound", "A closed round.");
        market
            .MapGet("/rounds/{round}/outcomes", OutcomesAsync)
            .Lists<OutcomeRow>(csv: true)
            .Is("ListOutcomes", "A round's result rows with their inputs. In a charging market they are bills, as under /bills.");
    }

    private static Task<IResult> OutcomesAsync(Call call, string round) =>
        call.Market.Rules.IsCharging
            ? SiteRoutes.BillsAsync(call, Call.NumberOf("round", round))
            : call.Request.ListAsync(page => call.Grid.Graphs.OutcomesAsync(call.Market, Call.NumberOf("round", round), page), OutcomesCsv);
}
