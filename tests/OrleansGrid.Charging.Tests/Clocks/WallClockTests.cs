using System.Globalization;
using OrleansGrid.Charging.Clocks;

namespace OrleansGrid.Charging.Tests.Clocks;

public sealed class WallClockTests
{
    [Theory]
    [InlineData("Europe/Oslo", "2031-01-12 07:00", "06:00", "06:00")]
    [InlineData("Europe/Oslo", "2031-03-30 02:30", "01:30", "01:00")]
    [InlineData("Europe/Oslo", "2031-10-26 02:30", "00:30", "01:30")]
    [InlineData("Europe/Dublin", "2020-10-25 01:30", "00:30", "01:30")]
    [InlineData("Australia/Lord_Howe", "2020-10-04 02:10", "15:40", "15:30")]
    public void A_skipped_or_repeated_time_is_read_one_way_for_a_log_and_another_for_a_deadline(
        string zone,
        string wall,
        string earliest,
        string latest
    )
    {
        (DateTime time, TimeZoneInfo rules) = (DateTime.Parse(wall, CultureInfo.InvariantCulture), TimeZoneInfo.FindSystemTimeZoneById(zone));

        Assert.Equal((earliest, latest), ($"{WallClock.Earliest(time, rules):HH:mm}", $"{WallClock.Latest(time, rules):HH:mm}"));
    }

    [Fact]
    public void Every_zone_of_the_system_reads_its_own_clocks_back()
    {
        var random = new Random(0);
        var wrong = new List<string>();
        foreach (TimeZoneInfo zone in TimeZoneInfo.GetSystemTimeZones())
        {
            for (int tries = 0; tries < 300; tries++)
            {
                DateTimeOffset moment = new DateTimeOffset(2010, 1, 1, 0, 0, 0, TimeSpan.Zero).AddMinutes(random.Next(40 * 365 * 24 * 60));
                if (!WallClock.Moments(TimeZoneInfo.ConvertTime(moment, zone).DateTime, zone).Contains(moment))
                {
                    wrong.Add($"{zone.Id} {moment:u}");
                }
            }
        }

        Assert.Empty(wrong);
    }
}
