using System.Globalization;

namespace OrleansGrid.Grains.Invoices;

/// <summary>A month is its first day.</summary>
internal static class Months
{
    private const string Format = "yyyy-MM";

    public static DateOnly Parse(string text) =>
        DateOnly.TryParseExact(text, Format, CultureInfo.InvariantCulture, DateTimeStyles.None, out DateOnly month)
            ? month
            : throw new InvalidInputException("month", $"month {Problems.Quote(text)} is not a year and a month, such as 2026-01");

    public static string IdOf(DateOnly month) => month.ToString(Format, CultureInfo.InvariantCulture);

    public static string NameOf(DateOnly month) => month.ToString("MMMM yyyy", CultureInfo.InvariantCulture);

    public static DateOnly Containing(DateTimeOffset time, TimeZoneInfo zone)
    {
        DateTimeOffset local = TimeZoneInfo.ConvertTime(time, zone);
        return new DateOnly(local.Year, local.Month, 1);
    }

    /// <summary>What ends at midnight is of the day before.</summary>
    public static DateOnly Ending(DateTimeOffset end, TimeZoneInfo zone) => Containing(end.AddTicks(-1), zone);
}
