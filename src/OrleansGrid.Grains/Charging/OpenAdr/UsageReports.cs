using System.Net;
using System.Xml;
using OrleansGrid.Grains.Charging.Load;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Charging.OpenAdr;

/// <summary>Tells a utility what the chargers under its limits have used.</summary>
internal sealed class UsageReports(LoadOperations load, UtilityTargets targets)
{
    private const int Decimals = 3;

    /// <summary>Sends the next report of a request. Returns why the server refused it for good, if it did.</summary>
    public async Task<string?> SendAsync(
        MarketInfo market,
        UtilitySettings settings,
        OpenAdrClient client,
        ReportRequest request,
        CancellationToken cancellation
    )
    {
        var usage = new List<(string Name, Func<EventInterval, decimal?> KwhIn)>();
        foreach ((string name, string limit) in await targets.LimitsOfAsync(market, settings, request.Targets))
        {
            SiteLoad site = await load.GetAsync(market, limit, LoadOperations.MostHours, hoursAhead: 1);
            usage.Add((name, interval => site.KwhUnder(limit, interval.From, interval.To)));
        }

        if (usage.Count == 0)
        {
            return "no limit has the targets that it asks about; set targets or defaultLimit";
        }

        decimal? Sum(EventInterval interval) => usage.Aggregate((decimal?)0, (sum, each) => sum + each.KwhIn(interval));
        var report = new Dictionary<string, object?>
        {
            ["eventID"] = request.Event,
            ["clientName"] = settings.Name,
            ["reportName"] = $"{request.Event}-{request.Place}-{request.Done}",
            ["payloadDescriptors"] = new[] { DescriptorOf(request) },
            ["resources"] = (request.IsAggregate ? [("AGGREGATED_REPORT", Sum)] : usage).ConvertAll(each =>
                ResourceOf(each.Name, each.KwhIn, request)
            ),
        };
        if (!await client.Is31Async(cancellation))
        {
            report["programID"] = request.Program;
        }

        // A conflict says that an earlier try arrived.
        OutgoingReply reply = await client.SendAsync(HttpMethod.Post, "reports", report, cancellation);
        return reply.Status switch
        {
            _ when reply.IsOk => null,
            HttpStatusCode.Conflict => null,
            HttpStatusCode.BadRequest or HttpStatusCode.NotFound or HttpStatusCode.Forbidden => reply.Refusal().Message,
            _ => throw reply.Refusal(),
        };
    }

    private static object DescriptorOf(ReportRequest request) =>
        new
        {
            objectType = "REPORT_PAYLOAD_DESCRIPTOR",
            payloadType = request.PayloadType,
            readingType = "ESTIMATED",
            units = request.PayloadType == ReportRequest.Usage ? "KWH" : "KW",
        };

    private static object ResourceOf(string name, Func<EventInterval, decimal?> kwhIn, ReportRequest request) =>
        new
        {
            resourceName = name,
            intervals = Array.ConvertAll(request.IntervalsOf(request.Done), interval => IntervalOf(interval, kwhIn(interval), request)),
        };

    private static object IntervalOf(EventInterval interval, decimal? kwh, ReportRequest request)
    {
        TimeSpan length = interval.To - interval.From;
        decimal? value = request.PayloadType == ReportRequest.Usage ? kwh : kwh * TimeSpan.TicksPerHour / length.Ticks;
        return new
        {
            id = interval.Id,
            intervalPeriod = new { start = Problems.Time(interval.From), duration = XmlConvert.ToString(length) },
            payloads = new object[]
            {
                value is { } known
                    ? new { type = request.PayloadType, values = new[] { decimal.Round(known, Decimals) } }
                    : new { type = "DATA_QUALITY", values = new List<string> { "MISSING" } },
            },
        };
    }
}
