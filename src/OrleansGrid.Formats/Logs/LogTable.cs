using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Logs;

/// <summary>The table in a log file, without the titles above it, a row of units, or the headers of files joined to it.</summary>
internal sealed record LogTable(char Separator, CsvRow Header, CsvRow? Units, List<CsvRow> Rows)
{
    private static readonly LogField[] Telling =
    [
        LogField.Start,
        LogField.End,
        LogField.Duration,
        LogField.Energy,
        LogField.Driver,
        LogField.Station,
    ];

    public static LogTable Find(string text, LogOptions options)
    {
        if (JsonLog.IsJson(text))
        {
            return JsonLog.TableOf(text);
        }

        var openings = CsvInput.SeparatorsOf(text).Select(separator => (Separator: separator, Rows: CsvInput.Opening(text, separator))).ToList();
        var best = openings
            .SelectMany(opening => opening.Rows.Select(row => (opening.Separator, row.Line, Likeness: HeaderLikeness(row, options))))
            .OrderByDescending(candidate => candidate.Likeness)
            .FirstOrDefault();

        if (best.Likeness < 2)
        {
            RefuseLateHeader(text, openings.Select(opening => opening.Separator), options);
        }

        // Headings in an unknown language: the header is the first row as wide as the data.
        char separator = best.Likeness >= 2 ? best.Separator : openings[0].Separator;
        List<CsvRow> rows = CsvInput.Rows(text, separator);
        if (rows.Count == 0)
        {
            throw new InvalidInputException("", "the file is empty");
        }

        int width = UsualWidth(rows);
        int at = Math.Max(0, rows.FindIndex(row => best.Likeness >= 2 ? row.Line == best.Line : row.Cells.Length >= width));
        CsvRow header = rows[at];
        if (IsData(header) && options.Columns.Count > 0)
        {
            return new LogTable(separator, new CsvRow(0, [.. header.Cells.Select((_, i) => $"column {i + 1}")]), null, rows[at..]);
        }

        rows = [.. rows.Skip(at + 1).Where(row => !row.Cells.SequenceEqual(header.Cells))];
        bool hasUnits = rows.Count > 0 && !rows[0].HasDigits;
        return hasUnits ? new LogTable(separator, header, rows[0], rows[1..]) : new LogTable(separator, header, null, rows);
    }

    public static int UsualWidth(List<CsvRow> rows) => rows.Count == 0 ? 0 : rows.CountBy(row => row.Cells.Length).MaxBy(width => width.Value).Key;

    /// <summary>The words of a column's heading and of its unit.</summary>
    public string[] WordsOver(int? column) => $"{LogHeadings.WordsOf(Header[column])} {LogHeadings.WordsOf(Units?[column] ?? "")}".Trim().Split(' ');

    public InvalidInputException Missing(LogField field) =>
        new(
            "",
            IsData(Header)
                ? $"line {Header.Line} is a stay, so the file has no header; name the columns by number, "
                    + "as in --start-column 1 --end-column 2 --energy-column 3"
                : $"found no {LogOptions.NameOf(field)} column among {Wording.Quoted(Header.Cells, 30)}{(Header.Line > 0 ? $" (line {Header.Line})" : "")}; "
                    + $"name it with {LogOptions.FlagOf(field)}{(field == LogField.End ? ", or give --duration-column" : "")}"
        );

    public InvalidInputException NoRows() =>
        IsData(Header) ? Missing(LogField.Start) : new InvalidInputException("", $"there are no rows below the header on line {Header.Line}");

    private static bool IsData(CsvRow row) => row.Cells.Any(cell => WrittenTime.Parse(cell) is { Date: not null, Clock: not null });

    private static void RefuseLateHeader(string text, IEnumerable<char> separators, LogOptions options)
    {
        CsvRow? late = separators
            .SelectMany(separator => CsvInput.Opening(text, separator, int.MaxValue).Skip(CsvInput.OpeningRows))
            .FirstOrDefault(row => row.Cells.Length > 2 && !IsData(row) && HeaderLikeness(row, options) > 2);
        if (late is not null)
        {
            throw Wording.At(late.Line, $"the header must be in the first {CsvInput.OpeningRows} rows; delete the rows above it");
        }
    }

    private static int HeaderLikeness(CsvRow row, LogOptions options)
    {
        string[] words = LogHeadings.WordsOf(row);
        IEnumerable<int> named = options
            .Columns.Values.Select(name => Array.IndexOf(words, LogHeadings.WordsOf(name.Split('+')[0])))
            .Where(column => column >= 0 && !words[column].All(char.IsAsciiDigit));
        IEnumerable<int> known = Telling.SelectMany(field => LogHeadings.Candidates(field, words).SelectMany(group => group).Take(1));
        return named.Concat(known).Distinct().Count();
    }
}
