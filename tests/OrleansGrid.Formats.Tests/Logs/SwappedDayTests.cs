using OrleansGrid.Formats.Logs;
using OrleansGrid.Formats.Series;

namespace OrleansGrid.Formats.Tests.Logs;

public class SwappedDayTests
{
    private static readonly LogOptions Utc = new() { Zone = TimeZoneInfo.Utc };

    private readonly Heard _heard = new();

    [Theory]
    [InlineData(20, false)]
    [InlineData(365, false)]
    [InlineData(365, true)]
    public void Overnight_stays_show_a_swap_and_every_row_is_mended(int days, bool isShuffled)
    {
        (DateTime Start, DateTime End)[] stays = Stays(days, overnight: true);
        if (isShuffled)
        {
            new Random(1).Shuffle(stays);
        }

        Assert.Equal(stays, Read(Log(stays, _ => true), Utc));
        Assert.Contains("rows with a swapped day and month: lines", _heard.Text);
        Assert.Contains("--strict", Heard.Refusal(() => Read(Log(stays, _ => true), Utc with { Strict = true })));
    }

    [Fact]
    public void Only_the_swapped_part_of_a_joined_file_is_mended()
    {
        (DateTime Start, DateTime End)[] stays = Stays(300, overnight: true);

        Assert.Equal(stays, Read(Log(stays, day => day.Month is 6 or 7), Utc));
    }

    [Theory]
    [InlineData(20)]
    [InlineData(365)]
    public void A_swap_that_only_the_run_of_dates_suggests_is_refused_until_a_flag_settles_it(int days)
    {
        (DateTime Start, DateTime End)[] stays = Stays(days, overnight: false);
        string log = Log(stays, _ => true);

        Assert.Matches("^lines 6, 7, .*--swapped-days mend", Heard.Refusal(() => Read(log, Utc)));
        Assert.Equal(stays, Read(log, Utc with { MendsSwappedDays = true }));
        Assert.NotEqual(stays, Read(log, Utc with { MendsSwappedDays = false }));
    }

    [Fact]
    public void Sound_logs_are_left_alone_however_sparse()
    {
        for (int seed = 0; seed < 60; seed++)
        {
            var random = new Random(seed);
            (DateTime Start, DateTime End)[] stays = [.. Stays(365, seed % 2 == 0).Where(_ => random.Next(3 + seed) == 0)];

            Assert.Equal(stays, Read(Log(stays, _ => false), Utc));
        }
    }

    [Fact]
    public void A_row_with_one_of_its_dates_swapped_is_skipped()
    {
        Assert.Single(Read("start,end,kwh\n2025-03-20 09:00,2025-03-20 12:00,5\n2025-03-09 09:00,2025-09-03 12:00,5", Utc));
        Assert.Contains("skipped 1 row with a swapped day and month in its start or its end", _heard.Text);
    }

    [Fact]
    public void A_table_of_prices_is_mended_by_its_order()
    {
        DateTime[] days = [.. Stays(20, overnight: false).Select(stay => stay.Start.Date).Distinct()];
        string table = "time,price\n" + string.Concat(days.Select(day => $"{Written(day, true)},0.2\n"));

        Assert.Equal(
            days,
            PriceReader.Read(table, new SeriesOptions(), new PriceTerms(), _heard.Notes).Tariff.Select(period => period.From.UtcDateTime)
        );
        Assert.Contains("mended 11 rows with a swapped day and month", _heard.Text);
    }

    private static (DateTime Start, DateTime End)[] Stays(int days, bool overnight) =>
        [
            .. Enumerable
                .Range(0, days)
                .Select(day => new DateTime(2025, 2, 27).AddDays(day))
                .SelectMany(day => new[] { (day.AddHours(9), day.AddHours(12)), (day.AddHours(18), day.AddHours(overnight ? 31 : 22)) }),
        ];

    private static string Written(DateTime time, bool isSwapped) =>
        time.ToString(isSwapped && time.Day <= 12 ? "yyyy-dd-MM HH:mm" : "yyyy-MM-dd HH:mm", System.Globalization.CultureInfo.InvariantCulture);

    private static string Log((DateTime Start, DateTime End)[] stays, Func<DateTime, bool> isSwapped) =>
        "start,end,kwh\n"
        + string.Concat(stays.Select(stay => $"{Written(stay.Start, isSwapped(stay.Start))},{Written(stay.End, isSwapped(stay.Start))},5\n"));

    private (DateTime Start, DateTime End)[] Read(string log, LogOptions options) =>
        [.. LogReader.Read(log, options, _heard.Notes).Select(stay => (stay.Start.UtcDateTime, stay.End.UtcDateTime))];
}
