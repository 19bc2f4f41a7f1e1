using System.Text;
using System.Text.Json;
using Microsoft.Extensions.Hosting;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Events;

/// <summary>A device's stream of server-sent events.</summary>
internal static class EventRoutes
{
    private const string MediaType = "text/event-stream";

    // An operator's token is checked only as a stream opens.
    private static readonly TimeSpan LongestStream = TimeSpan.FromHours(1);
    private static readonly JsonSerializerOptions Json = JsonOutput.Configure(new JsonSerializerOptions());

    public static IServiceCollection AddDeviceEvents(this IServiceCollection services) =>
        services
            .AddSingleton<DeviceStreams>()
            .AddSingleton<SlotFollowers>()
            .AddSingleton<RoundFollowers>()
            .AddSingleton<EventSources>()
            .AddSingleton<DeviceFeed>();

    public static void Map(RouteGroupBuilder own) =>
        own.MapGet("/events", StreamAsync)
            .Produces<string>(contentType: MediaType)
            .Is(
                "StreamEvents",
                "Server-sent events: grant, outcome, round and ping, or those that only names. Last-Event-ID or afterRound resumes after a closed round."
            );

    private static async Task StreamAsync(Call call, string device, string? only, string? afterRound)
    {
        HttpContext context = call.Request.HttpContext;
        var wanted = new Subscription(
            call.Market,
            Ids.Require("device", device),
            TopicsOf(call, only),
            ResumeOf(call, afterRound),
            context.Features.Get<KeyCheck>(),
            call.IsOperator
        );
        CancellationToken stopping = context.RequestServices.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping;
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(context.RequestAborted, stopping);
        ending.CancelAfter(LongestStream);
        try
        {
            await foreach (DeviceEvent next in context.RequestServices.GetRequiredService<DeviceFeed>().ReadAsync(wanted, ending.Token))
            {
                if (!context.Response.HasStarted)
                {
                    LoadShedding.Release(context);
                    context.Response.ContentType = MediaType;

                    // Without this, nginx holds events back until its buffer is full.
                    context.Response.Headers["X-Accel-Buffering"] = "no";
                }

                string text = $"event: {next.Name}\nid: {next.Id}\ndata: {JsonSerializer.Serialize(next.Data, Json)}\n\n";
                await context.Response.Body.WriteAsync(Encoding.UTF8.GetBytes(text), ending.Token);
            }
        }
        catch (Exception e) when (context.Response.HasStarted && (e is RefusedException || ProblemReplies.IsPassing(e)))
        {
            // The client connects again, and is told then what is wrong.
        }

        if (!context.Response.HasStarted)
        {
            throw new RefusedException(Refusal.Unavailable, "", "the stream ended as it began; try again");
        }
    }

    private static Topics TopicsOf(Call call, string? only) =>
        only?.Split(',').Aggregate(Topics.None, (topics, name) => topics | TopicOf(call.Market, name)) ?? Topics.All;

    private static Topics TopicOf(MarketInfo market, string name) =>
        name switch
        {
            "grant" when market.Rules.IsCharging => Topics.Grant,
            "grant" => throw RefusedException.Conflict(
                "only",
                $"market {Problems.Quote(market.Id)} is {market.Rules.Mechanism}, which has no grants"
            ),
            "outcome" => Topics.Outcome,
            "round" => Topics.Round,
            _ => throw new InvalidInputException("only", $"only {Problems.Quote(name)} is not one of grant, outcome, round"),
        };

    private static long? ResumeOf(Call call, string? afterRound)
    {
        // A browser that reconnects sends the header with the address that it first used, so the header is the newer.
        (string field, string? text) = call.Request.Headers["Last-Event-ID"] is [{ Length: > 0 } id, ..]
            ? ("Last-Event-ID", id)
            : ("afterRound", afterRound);
        long? round = text is null ? null : Call.NumberOf(field, text);
        Problems.Require(problems => problems.CheckRange(FieldPath.Root, field, round, 0, RoundOperations.HighestNumber));
        return round;
    }
}
