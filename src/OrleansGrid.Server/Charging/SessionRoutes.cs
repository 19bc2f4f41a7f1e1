using OrleansGrid.Formats.Documents;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Charging;

internal sealed record SessionBody(
    decimal Kwh,
    decimal Bid,
    DateTimeOffset Depart,
    DateTimeOffset? Arrive = null,
    string? Name = null,
    bool? Now = null
);

/// <summary>A device's charging sessions and bills.</summary>
internal static class SessionRoutes
{
    public static void Map(RouteGroupBuilder own)
    {
        RouteGroupBuilder household = own.MapGroup("").WithMetadata(Audience.ThatHousehold);
        RouteGroupBuilder driver = own.MapGroup("").WithMetadata(Audience.ThatDriver);
        household
            .MapGet(
                "/sessions",
                (Call call, string device) =>
                    call.Request.ListAsync(async _ => new Page<ChargingSession>(
                        await call.Grid.Sessions.OpenAsync(call.Market, device, call.Person),
                        null
                    ))
            )
            .Produces<ListOf<ChargingSession>>()
            .Is("ListOpenSessions", "The charging sessions that are running or booked.");
        driver
            .MapGet("/sessions/{session}", GetSessionAsync)
            .Is("GetSession", "A charging session's plan and quote or, once it has ended, its result and price steps.");
        driver
            .MapPut("/sessions/{session}", PutSessionAsync)
            .Takes<SessionBody>()
            .Is("PutSession", "Opens or changes a charging session, and answers with its plan and quote.");
        driver
            .MapDelete(
                "/sessions/{session}",
                (Call call, string device, string session) =>
                    call.Grid.Sessions.UnplugAsync(call.Market, device, session, call.Person).NoContentAsync()
            )
            .Is("DeleteSession", "Unplugs, or cancels a booking.");
        household
            .MapGet("/bills", BillsAsync)
            .Lists<BillView>(csv: true)
            .Is(
                "ListDeviceBills",
                "The device's ended charging sessions, and why each cost what it did: by id, or with order=newest the latest first."
            );
    }

    private static async Task<SessionView> GetSessionAsync(Call call, string device, string session) =>
        SessionView.Of((await call.Grid.Sessions.GetAsync(call.Market, device, session, call.Person)).AsShown(call.Market.Rules, call.IsOperator));

    private static async Task<SessionView> PutSessionAsync(Call call, string device, string session)
    {
        DateTimeOffset now = call.Grid.Sessions.Now;
        ChargingSession terms = await call.Request.JsonAsync(
            MarketReader.SessionKeys,
            body =>
            {
                // A departure that has passed is the site's to judge: it may be a repeat of a request that was once in time.
                DateTimeOffset arrive = body.Time("arrive") ?? (body.Time("depart") is { } depart && depart < now ? depart : now);
                return MarketReader.ReadSession(body, body.FromPath("id", session), body.FromPath("device", device), arrive);
            }
        );
        await call.Grid.Sessions.BookAsync(call.Market, terms, call.Person);
        return await GetSessionAsync(call, device, session);
    }

    private static Task<IResult> BillsAsync(Call call, string device, string? order)
    {
        bool newestFirst = order switch
        {
            null or "id" => false,
            "newest" => true,
            _ => throw new InvalidInputException(nameof(order), $"order {Problems.Quote(order)} is not one of id, newest"),
        };
        return call.Request.ListAsync(
            async page => (await call.Grid.Sessions.BillsAsync(call.Market, device, newestFirst, page, call.Person)).Select(BillView.Of),
            BillView.Csv
        );
    }
}
