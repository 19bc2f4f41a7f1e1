using OrleansGrid.Charging.Billing;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Charging;

/// <summary>Each of <c>Bids</c> is lowered to the edge of its band. With none, a few from 0 to the highest are tried.</summary>
internal sealed record PreviewBody(decimal Kwh, DateTimeOffset Depart, DateTimeOffset? Arrive = null, bool? Now = null, decimal[]? Bids = null);

/// <summary>What a bid would get if nobody else came. <c>Payment</c> is the most that the congestion charge would be.</summary>
internal sealed record PreviewRow(
    decimal Bid,
    decimal Kwh,
    decimal EnergyCost,
    decimal Payment,
    decimal Total,
    DateTimeOffset? DoneAt,
    DateTimeOffset? QuotedUntil
)
{
    public static PreviewRow Of(Quote quote)
    {
        SessionResult plan = quote.Plan;
        DateTimeOffset? doneAt = plan.Schedule is [.., var last] ? last.To : null;
        return new PreviewRow(
            quote.Stay.Session.Bid,
            plan.Kwh,
            plan.EnergyCost,
            plan.Payment,
            plan.EnergyCost + plan.Payment,
            doneAt,
            quote.QuotedUntil
        );
    }
}

internal static class PreviewRoutes
{
    private static readonly string[] Keys = ["kwh", "depart", "arrive", "now", "bids"];

    public static void Map(RouteGroupBuilder own) =>
        own.MapPost("/preview", PreviewAsync)
            .WithMetadata(Audience.ThatDriver, OperatorNeed.Viewer, NoChange.Mark)
            .Takes<PreviewBody>()
            .Is("PreviewSession", "The energy and the cost that a charging session would get at a few bids, in coarse prices. Nothing changes.");

    private static async Task<ListOf<PreviewRow>> PreviewAsync(Call call, string device)
    {
        (ChargingSession terms, List<decimal> bids) = await call.Request.JsonAsync(
            Keys,
            body => (Read(body, device, call.Grid.Sessions.Now), body.List("bids", (item, at) => JsonFields.NumberOf(item, at)))
        );
        return new([.. (await call.Grid.Sessions.PreviewAsync(call.Market, terms, bids)).Select(PreviewRow.Of)], null);
    }

    private static ChargingSession Read(JsonFields body, string device, DateTimeOffset now)
    {
        DateTimeOffset depart = body.Time("depart") ?? throw body.Missing("depart");
        DateTimeOffset arrive = body.Time("arrive") ?? (depart < now ? depart : now);
        return new ChargingSession("preview", device, arrive, depart, body.Number("kwh") ?? throw body.Missing("kwh"), Bid: 0)
        {
            Now = body.Switch("now") ?? false,
        };
    }
}
