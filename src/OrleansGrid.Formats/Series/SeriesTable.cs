using System.Globalization;
using System.Text.RegularExpressions;
using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Logs;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Series;

/// <summary>When a row begins and, if the file says so, when it ends.</summary>
internal readonly record struct WrittenPeriod(WrittenTime Start, WrittenTime? End);

/// <summary>A table whose rows each have a time and some numbers. Its columns are found by their values, so it needs no header.</summary>
internal sealed partial class SeriesTable
{
    private readonly char _separator;
    private readonly CsvRow[] _above;
    private readonly int[] _timeColumns;
    private readonly SeriesOptions _options;

    private SeriesTable(char separator, CsvRow[] above, List<CsvRow> rows, SeriesOptions options)
    {
        (_separator, _above, Rows, _options) = (separator, above, rows, options);
        int[] columns = [.. Enumerable.Range(0, LogTable.UsualWidth(rows))];
        List<CsvRow> sample = [.. rows.Take(CsvInput.OpeningRows)];

        // A number counts as a time only in the first column, or under a heading that says so: 45000 is also a power in watts.
        bool IsTime(int column, string cell) =>
            PeriodIn(cell) is not null && (column == 0 || !BareNumber().IsMatch(cell) || TimeHeading().IsMatch(WordsOver(column)));
        IEnumerable<int> withTimes = columns.Where(column => sample.Count(row => IsTime(column, row[column])) * 2 > sample.Count);
        _timeColumns = [.. withTimes.OrderBy(column => EndHeading().IsMatch(WordsOver(column)))];
        bool HasNumbers(int column) =>
            rows.Exists(row => Digit().IsMatch(row[column]) && new NumberColumn([], column, null, ".,").In(row) is not null);
        NumberColumns = [.. columns.Except(_timeColumns).Where(HasNumbers)];
        if (_timeColumns.Length == 0)
        {
            throw Wording.At(rows[0].Line, $"found no column of times, such as 2020-01-31 18:00, among {Wording.Quoted(rows[0].Cells, 10)}");
        }
    }

    public List<CsvRow> Rows { get; }

    /// <summary>Those that are not times, and have a number in some row.</summary>
    public int[] NumberColumns { get; }

    /// <summary>The words over the first column of times.</summary>
    public string TimeWords => WordsOver(_timeColumns[0]);

    public static SeriesTable Find(string text, SeriesOptions options)
    {
        static bool IsData(CsvRow row) => row.Cells.Count(cell => cell.Length > 0) > 1 && row.Cells.Any(cell => PeriodIn(cell) is not null);
        char separator = CsvInput.SeparatorsOf(text).MaxBy(each => CsvInput.Opening(text, each).Count(IsData));
        List<CsvRow> rows = CsvInput.Rows(text, separator);
        if (rows.Count == 0)
        {
            throw new InvalidInputException("", "the file is empty");
        }

        // A title may have a date in it too, but no data is above the last row of headings.
        int width = LogTable.UsualWidth([.. rows.Take(CsvInput.OpeningRows).Where(IsData)]);
        int first = rows.FindIndex(row => IsData(row) && row.Cells.Length >= width && row.Cells.Count(cell => Digit().IsMatch(cell)) > 1);
        if (first < 0)
        {
            throw Wording.At(rows[0].Line, "found no row with a time, such as 2020-01-31 18:00, and a number beside it");
        }

        // The first rows may lack their values, or have faulty ones.
        while (
            first > 0
            && PeriodIn(rows[first - 1][0]) is not null
            && rows[first - 1].Cells.Take(2).Any(cell => PeriodIn(cell)?.Start.Clock is not null)
        )
        {
            first--;
        }

        CsvRow[] above = [.. rows.Take(first).Where(row => row.Cells.Count(cell => cell.Length > 0) > 1 || row.Cells.Length >= width).TakeLast(2)];
        return new SeriesTable(
            separator,
            above,
            [.. rows.Skip(first).Where(row => !above.Any(head => head.Cells.SequenceEqual(row.Cells)))],
            options
        );
    }

    /// <summary>ENTSO-E writes "n/e" for a price that is not expected.</summary>
    public static bool HasNoValue(string cell) => CsvInput.IsBlank(cell) || cell.Equals("n/e", StringComparison.OrdinalIgnoreCase);

    /// <summary>A column's heading, with the row of units if there is one.</summary>
    public string HeadingOf(int column) => string.Join(' ', _above.Select(row => row[column]).Where(cell => cell.Length > 0));

    public string WordsOver(int column) => CsvInput.WordsOf(HeadingOf(column) is { Length: <= 200 } heading ? heading : "");

    public string NameOf(int column) => Problems.Quote(HeadingOf(column) is { Length: > 0 } heading ? heading : $"column {column + 1}");

    /// <summary>The column that the user named, if any.</summary>
    public int? NamedColumn(string flag)
    {
        if (_options.Column is not { } name)
        {
            return null;
        }

        int[] named = Array.FindAll(NumberColumns, column => Array.Exists(_above, row => CsvInput.WordsOf(row[column]) == CsvInput.WordsOf(name)));
        int number = int.TryParse(name, CultureInfo.InvariantCulture, out int parsed) ? parsed - 1 : -1;
        return named is [var only] ? only
            : NumberColumns.Contains(number) ? number
            : throw new InvalidInputException(
                flag,
                $"{Problems.Quote(name)} is not one of the columns of numbers: {Wording.Some(NumberColumns.Select(NameOf), 30)}"
            );
    }

    /// <summary>Reads a column's numbers. A row with no value gives null, and one with anything else is refused.</summary>
    public Func<CsvRow, decimal?> NumbersOf(int column, decimal most)
    {
        _options.Use.DecimalMark = true;
        var numbers = new NumberColumn(Rows, column, _options.DecimalMark, NumberColumn.UsualMarksWith(_separator));
        return row =>
            HasNoValue(row[column]) ? null
            : numbers.In(row) is { } number && Math.Abs(number) <= most ? number
            : throw Wording.At(row.Line, $"{Problems.Quote(row[column])} under {NameOf(column)} is not a number up to {Wording.Number(most)}");
    }

    /// <summary>The unit that is written after a column's numbers, in lower case, or nothing.</summary>
    public string UnitAfterNumbersOf(int column) =>
        Rows.Select(new NumberColumn([], column, null, "").UnitIn).Take(CsvInput.OpeningRows).FirstOrDefault(unit => unit.Length > 0) ?? "";

    /// <summary>A row's time, from one cell or from columns for the date, the start and the end. Null if it has none.</summary>
    public WrittenPeriod? PeriodOf(CsvRow row)
    {
        WrittenTime[] parts =
        [
            .. _timeColumns
                .Select(column => PeriodIn(row[column]))
                .TakeWhile(period => period is not null)
                .SelectMany(period => new[] { period!.Value.Start, period.Value.End }.OfType<WrittenTime>()),
        ];
        var times = new List<WrittenTime>();
        foreach (WrittenTime part in parts)
        {
            if (times is [.., { Clock: null } day] && part.Date is null)
            {
                times[^1] = part with { Date = day.Date };
            }
            else
            {
                times.Add(part);
            }
        }

        return times.Count == 0 ? null : new WrittenPeriod(times[0], times.Count > 1 && HasEnds ? times[1] : null);
    }

    /// <summary>A second time is the row's end, unless it is the first again in another zone.</summary>
    private bool HasEnds =>
        _timeColumns.Length < 2 || !ZoneHeading().IsMatch(WordsOver(_timeColumns[1])) || EndHeading().IsMatch(WordsOver(_timeColumns[1]));

    /// <summary>A time, or two with a dash between them.</summary>
    private static WrittenPeriod? PeriodIn(string cell)
    {
        if (cell.Length > 200)
        {
            return null;
        }

        if (Dash().Split(cell) is [var from, var to] && WrittenTime.Parse(from) is { } start && WrittenTime.Parse(to) is { } end)
        {
            return new WrittenPeriod(start, end);
        }

        return WrittenTime.Parse(cell) is { } time ? new WrittenPeriod(time, null) : null;
    }

    [GeneratedRegex(@"\s+(?:[-–—]|to)\s+|(?<=^[0-9]{1,2}:[0-9]{2})[-–]")]
    private static partial Regex Dash();

    [GeneratedRegex(@"\d")]
    private static partial Regex Digit();

    [GeneratedRegex(@"^[0-9.,]+\z")]
    private static partial Regex BareNumber();

    [GeneratedRegex(@"time|date|start|\b(end|from|to|zeit|datum|mtu)\b")]
    private static partial Regex TimeHeading();

    [GeneratedRegex(@"\b(utc|gmt|local|dk|[cew]es?t)\b")]
    private static partial Regex ZoneHeading();

    [GeneratedRegex(@"\b(end|ende|to|until|bis|til)\b")]
    private static partial Regex EndHeading();
}
