using System.Text.Json;
using OrleansGrid.Charging.OtherLoads;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Charging.Meters;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Meters;

/// <summary>The meter of a limit, and its readings.</summary>
internal static class MeterRoutes
{
    private const int PhaseCount = 3;
    private const long LargestReadingBytes = 4 * 1024;

    private static readonly string[] MeterKeys = ["marginAmps", "staleSeconds", "safeAmps", "renewMinutes", "source"];
    private static readonly string[] ReadingKeys = ["amps"];
    private static readonly string[] SourceKeys =
    [
        "url",
        "preset",
        "topic",
        "user",
        "password",
        "seconds",
        "amps",
        "watts",
        "exportWatts",
        "ampsScale",
        "wattsScale",
    ];

    public static void Map(RouteGroupBuilder market)
    {
        RouteGroupBuilder meter = market.MapGroup("/limits/{limit}/meter");
        meter.MapGet("", GetAsync).Is("GetMeter", "A limit's meter, its latest reading, and what that leaves the chargers.");
        meter.MapPut("", PutAsync).Takes<MeterBody>().Is("PutMeter", "Gives a limit a meter, or changes it. It keeps its key.");
        meter
            .MapDelete("", (Call call, string limit) => call.Grid.Meters.RemoveAsync(call.Market, limit).NoContentAsync())
            .Is("DeleteMeter", "Takes the meter away, and gives the chargers the whole limit.");
        meter
            .MapPost("/keys", async (Call call, string limit) => new IssuedKey(await call.Grid.Meters.IssueKeyAsync(call.Market, limit)))
            .Is("IssueMeterKey", "Makes the key with which the meter posts its readings. It is shown once, and replaces the last.");
        market
            .MapPost("/limits/{limit}/readings", (Call call, string limit) => TakeAsync(call, limit).NoContentAsync())
            .WithMetadata(Audience.ThatMeter, NoChange.Mark)
            .Takes<ReadingBody>()
            .Is("PostReading", "Gives all that flows through the limit now. Any cut that it calls for is under way when it is answered.");
    }

    private static async Task<MeterView> GetAsync(Call call, string limit)
    {
        (MeterStatus status, SourceStatus? source) = await call.Grid.Meters.GetAsync(call.Market, limit);
        return MeterView.Of(status, source);
    }

    private static async Task<MeterView> PutAsync(Call call, string limit)
    {
        (LimitMeter meter, MeterSource? source, string? password) = await call.Request.JsonAsync(
            MeterKeys,
            body =>
            {
                JsonFields? given = body.Object("source", SourceKeys);
                return (ReadMeter(body, new LimitMeter(limit)), given is { } fields ? ReadSource(fields) : null, given?.Secret("password"));
            }
        );
        await call.Grid.Meters.PutAsync(call.Market, meter, source, password);
        return await GetAsync(call, limit);
    }

    private static LimitMeter ReadMeter(JsonFields body, LimitMeter usual) =>
        usual with
        {
            MarginAmps = body.Whole("marginAmps") ?? usual.MarginAmps,
            StaleSeconds = body.Whole("staleSeconds") ?? usual.StaleSeconds,
            SafeAmps = body.Whole("safeAmps") ?? usual.SafeAmps,
            RenewMinutes = body.Whole("renewMinutes") ?? usual.RenewMinutes,
        };

    private static MeterSource ReadSource(JsonFields source)
    {
        string?[]? PathsOf(string key) =>
            source.List(key, (item, at) => item.ValueKind == JsonValueKind.Null ? null : JsonFields.TextOf(item, at)) is [_, ..] paths
                ? [.. paths]
                : null;
        return new MeterSource(source.Url("url") ?? throw source.Missing("url"))
        {
            Preset = source.Text("preset")?.Trim().ToLowerInvariant(),
            Topic = source.Text("topic"),
            User = source.Text("user"),
            Seconds = source.Whole("seconds") ?? MeterSource.DefaultSeconds,
            Paths = new MeterPaths
            {
                Amps = PathsOf("amps"),
                Watts = PathsOf("watts"),
                ExportWatts = PathsOf("exportWatts"),
                AmpsScale = source.Number("ampsScale"),
                WattsScale = source.Number("wattsScale"),
            },
        };
    }

    private static async Task TakeAsync(Call call, string limit)
    {
        decimal?[] amps = await call.Request.JsonAsync(ReadingKeys, ReadAmps, LargestReadingBytes);
        ReadingFate fate = await call.Grid.Meters.TakeAsync(call.Market, limit, amps, call.Request.HttpContext.Features.Get<MeterKey>()?.Hash);
        if (fate != ReadingFate.Taken)
        {
            throw fate == ReadingFate.WrongKey
                ? new BadHttpRequestException(Problem.UnknownKey.Detail, Problem.UnknownKey.Status)
                : MeterOperations.NoMeter(limit);
        }
    }

    private static decimal?[] ReadAmps(JsonFields body)
    {
        List<decimal?> amps = body.List("amps", (item, at) => item.ValueKind == JsonValueKind.Null ? (decimal?)null : JsonFields.NumberOf(item, at));
        if (amps.Count > PhaseCount || amps.TrueForAll(each => each is null))
        {
            throw new InvalidInputException(
                "amps",
                "amps must have the current on L1, L2 and L3, such as [41.5, 12, -3], with null for a phase that is not measured"
            );
        }

        return [amps[0], amps.ElementAtOrDefault(1), amps.ElementAtOrDefault(2)];
    }
}
