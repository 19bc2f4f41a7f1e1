using System.Text.Json;
using OrleansGrid.Grains.Charging.OpenAdr;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.DemandResponse;

/// <summary>Caps are written as from-to:amps, in hours from now.</summary>
public sealed class EventReaderTests
{
    private static readonly DateTimeOffset Now = new(2031, 1, 12, 0, 0, 0, TimeSpan.Zero);

    [Theory]
    [InlineData("""{"start":"2031-01-12T01:00:00Z","duration":"PT3H"}""", "[30,20,10]", null, "1-2:30 2-3:20 3-4:10")]
    [InlineData("""{"start":"2031-01-12T02:00:00+01:00","duration":"P1W"}""", "[7.9]", null, "1-169:7")]
    [InlineData("""{"start":"0000-00-00T00:00:00Z","duration":"PT2H"}""", "[30]", null, "0-2:30")]
    [InlineData("""{"start":"0001-01-01","duration":"PT2H"}""", "[30,20]", "PT90M", "0-1:30 1-1.5:20")]
    [InlineData("""{"start":"2031-01-11T21:00:00Z","duration":"PT2H"}""", "[30,20]", "PT6H", "0-1:20 1-2:30 2-3:20")]
    [InlineData("""{"start":"2031-01-11T00:00:00Z","duration":"PT1H"}""", "[30]", null, "")]
    public void Values_share_their_interval_and_the_events_duration_cuts_or_repeats_them(
        string period,
        string values,
        string? duration,
        string caps
    ) =>
        Assert.Equal(
            caps,
            string.Join(
                ' ',
                Read(period, values, duration)
                    .Select(cap => FormattableString.Invariant($"{(cap.From - Now).TotalHours}-{(cap.To - Now).TotalHours}:{cap.Amps}"))
            )
        );

    [Fact]
    public void For_ever_does_not_overflow_and_an_endless_repeat_is_laid_out_a_week_ahead()
    {
        Assert.Equal(IsoDuration.ForEver, Assert.Single(Read("""{"start":"0001-01-01T00:00:00","duration":"P9999Y"}""", "[0]", "P9999Y")).To);
        Assert.Equal(Now.AddDays(8), Read("""{"start":"2020-01-01T00:00:00Z","duration":"P1D"}""", "[30,20]", "P9999Y")[^1].To);
    }

    [Theory]
    [InlineData("""{"start":"soon","duration":"PT1H"}""", "[1]", null, "soon")]
    [InlineData("""{"duration":"-PT1H"}""", "[1]", null, "-PT1H")]
    [InlineData("""{"duration":"PT1H"}""", "[-1]", null, "-1")]
    [InlineData("{}", "[1]", null, "no duration")]
    [InlineData("""{"duration":"PT0.001S"}""", "[1]", "P9999Y", "2000")]
    public void An_event_that_cannot_be_read_is_refused_with_its_fault(string period, string values, string? duration, string named) =>
        Assert.Contains(named, Assert.Throws<FormatException>(() => Read(period, values, duration)).Message, StringComparison.Ordinal);

    private static Cap[] Read(string period, string values, string? duration) =>
        new EventReader(230, 3, Now)
            .Read(
                new ListedEvent(
                    JsonElement.Parse(
                        $$"""
                    { "duration": {{JsonSerializer.Serialize(
                        duration
                    )}}, "payloadDescriptors": [{ "payloadType": "IMPORT_CAPACITY_LIMIT", "units": "AMPS" }],
                      "intervals": [{ "id": 0, "intervalPeriod": {{period}}, "payloads": [{ "type": "IMPORT_CAPACITY_LIMIT", "values": {{values}} }] }] }
                    """
                    )
                ),
                seenAt: Now
            )!
            .Caps;
}
