using OrleansGrid.Formats.Csv;

namespace OrleansGrid.Formats.Logs;

/// <summary>What the cells of a log's columns look like, whatever their headings say.</summary>
internal sealed class ColumnValues(List<CsvRow> rows)
{
    private const int SampleSize = 200;

    public IEnumerable<string> Sample(int column) => rows.Select(row => row[column]).Where(cell => !CsvInput.IsBlank(cell)).Take(SampleSize);

    public bool HasValues(int column) => Sample(column).Any();

    public bool IsMostlyFilled(int column) => rows.Count(row => !CsvInput.IsBlank(row[column])) * 2 > rows.Count;

    /// <summary>How many rows have a value other than 0 in the column, and any value in the one <paramref name="beside"/> it.</summary>
    public int Filled(int column, int? beside) =>
        rows.Count(row =>
            !CsvInput.IsBlank(row[column]) && row[column].AsSpan().ContainsAnyExcept("0.,") && (beside is null || !CsvInput.IsBlank(row[beside]))
        );

    public bool HasDigits(int column) => Sample(column).Any(cell => cell.Any(char.IsDigit));

    public bool HasNumbers(int column) => Mostly(column, cell => NumberIn(cell) is not null);

    public bool HasDates(int column) => HasTimes(column, time => time.Date is not null);

    public bool HasSomeDate(int column) => Sample(column).Any(cell => WrittenTime.Parse(cell)?.Date is not null);

    public bool HasClocks(int column) => HasTimes(column, time => time.Clock is not null);

    public bool HasClocksOnly(int column) => HasTimes(column, time => time.Date is null);

    /// <summary>Dates with a time of day that are spelt as such. A bare number may as well be a meter reading.</summary>
    public bool HasMoments(int column) => HasDates(column) && HasClocks(column) && !HasNumbers(column);

    /// <summary>Whether two columns hold the same amounts, perhaps one in thousands of the other.</summary>
    public bool HaveSameAmounts(int column, int other) =>
        new[] { 1, 1_000, 0.001m }.Any(factor =>
            rows.Take(SampleSize)
                .All(row =>
                    row[column] == row[other]
                    || (NumberIn(row[column]) is { } a and > -1e20m and < 1e20m && NumberIn(row[other]) is { } b && a * factor == b)
                )
        );

    /// <summary>Whether a column's times are never after another's. False where they are whole hours apart, as one time in two zones is.</summary>
    public bool IsNeverLater(int column, int other) =>
        Leads(column, other)
            .Any(leads =>
                leads.All(lead => lead >= TimeSpan.Zero)
                && !leads.All(lead => lead > TimeSpan.Zero && lead == leads[0] && lead.Ticks % TimeSpan.TicksPerHour == 0)
            );

    public bool IsMostlyEarlier(int column, int other) =>
        Leads(column, other).Any(leads => leads.Count(lead => lead > TimeSpan.Zero) * 4 > leads.Length * 3);

    private static decimal? NumberIn(string cell) => new NumberColumn([], 0, null, ".,").In(new CsvRow(0, [cell]));

    /// <summary>By how much one column is before the other in each row, for either order of day and month.</summary>
    private IEnumerable<TimeSpan[]> Leads(int column, int other)
    {
        static DateTime? Moment(string cell, DateOrder order) =>
            WrittenTime.Parse(cell) is { } time
                ? (time.Date is { } date ? date.In(order) : DateTime.UnixEpoch) + time.Clock - (time.Offset ?? TimeSpan.Zero)
                : null;
        return new[] { DateOrder.Dmy, DateOrder.Mdy }
            .Select(order => rows.Take(SampleSize).Select(row => Moment(row[other], order) - Moment(row[column], order)).OfType<TimeSpan>().ToArray())
            .Where(leads => leads.Length > 0);
    }

    private bool HasTimes(int column, Func<WrittenTime, bool> test) => Mostly(column, cell => WrittenTime.Parse(cell) is { } time && test(time));

    private bool Mostly(int column, Func<string, bool> test) => HasValues(column) && Sample(column).Sum(cell => test(cell) ? 1 : -1) >= 0;
}
