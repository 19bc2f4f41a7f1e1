using OrleansGrid.Formats.Logs;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Tests.Logs;

public class LogTimeTests
{
    private static readonly LogOptions Oslo = new() { Zone = TimeZones.Named("Europe/Oslo") };

    private readonly Heard _heard = new();

    [Theory]
    [InlineData("2026-01-13T18:00:00")]
    [InlineData("2026-01-13T17:00:00.000Z")]
    [InlineData("2026-01-13 10:00:00-07:00")]
    [InlineData("2026-01-13 22:30 +0530")]
    [InlineData("2026/01/13 17:00:00+00")]
    [InlineData("2026-01-13 17:00:00 UTC")]
    [InlineData("2026-01-13 19:00 GMT+2")]
    [InlineData("2026-01-13T18:00+01:00[Europe/Paris]")]
    [InlineData("2026-01-13 18:00 CET")]
    [InlineData("13.01.2026 18:00")]
    [InlineData("13.1.26 18.00")]
    [InlineData("13/01/2026, 18:00:00")]
    [InlineData("13-01-2026 18:00")]
    [InlineData("1/13/2026 6:00 PM")]
    [InlineData("1/13/26 6:00:00\u202Fp.m.")]
    [InlineData("13 Jan 2026 18:00")]
    [InlineData("13-Jan-26 18:00")]
    [InlineData("January 13th, 2026 at 6:00pm")]
    [InlineData("Tue, 13 Jan 2026 17:00:00 GMT")]
    [InlineData("Tue Jan 13 2026 18:00:00 GMT+0100 (CET)")]
    [InlineData("Tue Jan 13 18:00:00 2026")]
    [InlineData("20260113T170000Z")]
    [InlineData("20260113180000")]
    [InlineData("1768323600")]
    [InlineData("1768323600000")]
    [InlineData("46035.75")]
    public void Each_spelling_is_the_same_moment(string start) =>
        Assert.Equal("2026-01-13T17:00:00Z", Problems.Time(Read(Oslo, (start, "2026-01-14T06:00Z"))[0].Start));

    [Theory]
    [InlineData("2026-01-13 12:30 AM", "2026-01-12T23:30:00Z")]
    [InlineData("2026-01-13 12:30 PM", "2026-01-13T11:30:00Z")]
    [InlineData("2026-01-13 24:00", "2026-01-13T23:00:00Z")]
    public void Noon_and_midnight_are_told_apart(string start, string expected) =>
        Assert.Equal(expected, Problems.Time(Read(Oslo, (start, "2026-01-14T06:00Z"))[0].Start));

    [Theory]
    [InlineData("europe/oslo", "2026-07-13T16:00:00Z")]
    [InlineData("+01:00", "2026-07-13T17:00:00Z")]
    [InlineData("UTC-7", "2026-07-14T01:00:00Z")]
    public void A_zone_is_a_name_or_a_fixed_offset(string zone, string expected) =>
        Assert.Equal(expected, Problems.Time(Read(new() { Zone = TimeZones.Named(zone) }, ("2026-07-13 18:00", "2026-07-14 06:00"))[0].Start));

    [Fact]
    public void One_date_settles_the_order_for_the_file() =>
        Assert.Equal(
            "2026-01-02T09:00:00Z",
            Problems.Time(Read(Oslo, ("01/02/2026 10:00", "01/02/2026 11:00"), ("01/12/2026 23:00", "01/13/2026 01:00"))[0].Start)
        );

    [Theory]
    [InlineData("01/02/2026 10:00", "01/02/2026 11:00", "could have the day or the month first")]
    [InlineData("13/01/2026 10:00", "01/14/2026 11:00", "has the day first, but")]
    [InlineData("26-01-13 10:00", "26-01-13 11:00", "could have its year first or last")]
    public void An_open_order_is_refused_with_its_flag(string start, string end, string cause)
    {
        string message = Heard.Refusal(() => Read(Oslo, (start, end)));

        Assert.Contains(cause, message);
        Assert.Contains("--date-order", message);
    }

    [Theory]
    [InlineData("Dmy", "2003-02-01T09:00:00Z")]
    [InlineData("Mdy", "2003-01-02T09:00:00Z")]
    [InlineData("Ymd", "2001-02-03T09:00:00Z")]
    public void The_flag_settles_the_order(string order, string expected) =>
        Assert.Equal(
            expected,
            Problems.Time(Read(Oslo with { DateOrder = Enum.Parse<DateOrder>(order) }, ("01/02/03 10:00", "01/02/03 11:00"))[0].Start)
        );

    [Theory]
    [InlineData("2026-03-28 22:00", "2026-03-29 06:00", 420, "skipped 0 rows")]
    [InlineData("2026-03-29 02:30", "2026-03-29 04:00", 30, "when clocks go forward")]
    [InlineData("2026-10-24 22:00", "2026-10-25 06:00", 540, "skipped 0 rows")]
    [InlineData("2026-10-25 02:10", "2026-10-25 02:40", 30, "when clocks go back")]
    [InlineData("2026-10-25 02:40", "2026-10-25 02:10", 30, "when clocks go back")]
    public void Stays_across_a_clock_change_have_their_true_length(string start, string end, int minutes, string said)
    {
        LoggedStay stay = Read(Oslo, (start, end))[0];

        Assert.Equal(minutes, (stay.End - stay.Start).TotalMinutes);
        Assert.Contains(said, _heard.Text);
    }

    [Fact]
    public void Times_with_no_zone_are_utc_with_a_warning_or_stop_a_strict_run()
    {
        (string, string) row = ("2026-01-13 18:00", "2026-01-13 19:00");

        Assert.Equal("2026-01-13T18:00:00Z", Problems.Time(Read(new LogOptions(), row)[0].Start));
        Assert.Contains("read as UTC; name their zone with --time-zone", _heard.Text);
        Assert.Contains("--time-zone", Heard.Refusal(() => Read(new LogOptions { Strict = true }, row)));
    }

    [Fact]
    public void A_column_headed_utc_wins_over_the_local_one_and_the_zone()
    {
        const string Csv = "Start,End,Start (UTC),End (UTC),kWh\n2026-01-13 12:00,2026-01-13 13:00,2026-01-13 17:00,2026-01-13 18:00,5";

        Assert.Equal("2026-01-13T17:00:00Z", Problems.Time(LogReader.Read(Csv, Oslo, _heard.Notes)[0].Start));
    }

    private IReadOnlyList<LoggedStay> Read(LogOptions options, params (string Start, string End)[] rows) =>
        LogReader.Read("start;end;kwh\n" + string.Concat(rows.Select(row => $"{row.Start};{row.End};5\n")), options, _heard.Notes);
}
