using System.Text.Json;
using OrleansGrid.Grains.Charging.OpenAdr;

namespace OrleansGrid.Service.Tests.DemandResponse;

/// <summary>An event of six hours, one interval each. A report is written as the hours in which its intervals begin.</summary>
public sealed class ReportRequestTests
{
    private const string Intervals = """ "intervals": [{ "id": 10 }, { "id": 11 }, { "id": 12 }, { "id": 13 }, { "id": 14 }, { "id": 15 }], """;

    private static readonly DateTimeOffset Start = new(2031, 1, 12, 0, 0, 0, TimeSpan.Zero);

    [Theory]
    [InlineData(Intervals, "", "012345")]
    [InlineData(Intervals, """ "startInterval": -1, "numIntervals": -1, "frequency": -1, "repeat": 1, """, "012345")]
    [InlineData(Intervals, """ "startInterval": 1, "numIntervals": 3, """, "123")]
    [InlineData(Intervals, """ "startInterval": 3, """, "345")]
    [InlineData(Intervals, """ "numIntervals": 2, """, "45")]
    [InlineData(Intervals, """ "startInterval": 1, "numIntervals": 2, "frequency": 2, "repeat": 3, """, "01 23 45")]
    [InlineData(Intervals, """ "frequency": 2, "repeat": -1, """, "01 23 45")]
    [InlineData(Intervals, """ "frequency": 0, """, "0 1 2 3")]
    [InlineData(Intervals + """ "duration": "PT9H", """, """ "repeat": -1, """, "012345 678")]
    [InlineData("", """ "numIntervals": 2, "repeat": -1, """, "01 23 45 67")]
    public void The_first_reports_have_the_intervals_that_the_descriptor_asks_for(string fields, string descriptor, string reports) =>
        Assert.Equal(
            reports,
            string.Join(
                    ' ',
                    Enumerable
                        .Range(0, 4)
                        .Select(report => string.Concat(Read(fields, descriptor).IntervalsOf(report).Select(each => each.From.Hour)))
                )
                .Trim()
        );

    [Fact]
    public void Of_the_reports_that_were_due_before_an_event_was_seen_only_the_latest_is_sent() =>
        Assert.Equal(8_759, Read("", """ "repeat": -1, """).FromLatest(Start.AddYears(1).AddMinutes(5)).Done);

    private static ReportRequest Read(string fields, string descriptor)
    {
        string json =
            $$"""{ {{fields}} "intervalPeriod": { "duration": "PT1H" }, "reportDescriptors": [{ {{descriptor}} "payloadType": "USAGE" }] }""";
        return Assert.Single(ReportRequest.In(new ListedEvent(JsonElement.Parse(json)), seenAt: Start));
    }
}
