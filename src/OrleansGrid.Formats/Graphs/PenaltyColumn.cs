using System.Text.RegularExpressions;
using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Graphs;

/// <summary>The column of a list of links that says what it costs to leave each uncovered. An empty cell means that it must be covered.</summary>
internal sealed partial class PenaltyColumn(ColumnPair ends, int column, char? decimalMark, char separator)
{
    private readonly NumberColumn _numbers = new(ends.Rows, column, decimalMark, NumberColumn.UsualMarksWith(separator));

    /// <summary>The column that is headed as penalties, if there is one. A weight or a length is never taken for one.</summary>
    public static int? Headed(ColumnPair ends) => Find(ends, Heading().IsMatch);

    /// <summary>In a table of three columns whose last is headed as penalties, the others are the ends, whatever they are called.</summary>
    public static ColumnPair? EndsBefore(List<CsvRow> rows) =>
        ColumnPair.Headed(rows, _ => true, Heading().IsMatch) is { Header.Cells.Length: 3, Second: 2 } pair ? pair with { Second = 1 } : null;

    /// <summary>The column that a flag names, by heading or by number.</summary>
    public static int Named(ColumnPair ends, string flag, string name)
    {
        int? column = int.TryParse(name, out int number) ? number - 1 : Find(ends, words => words == CsvInput.WordsOf(name));
        return
            column is >= 0 and { } found
            && found != ends.First
            && found != ends.Second
            && (ends.Header is { } header ? [header] : ends.Rows).Any(row => found < row.Cells.Length)
            ? found
            : throw new InvalidInputException(flag, $"there is no column {Problems.Quote(name)} for the penalties, beside those of a link's ends");
    }

    public decimal? In(CsvRow row)
    {
        // Otherwise 2,5 in a file of commas would be read as 2.
        if (ends.Header is { } header && row.Cells.Skip(header.Cells.Length).Any(cell => cell.Length > 0))
        {
            throw Wording.At(row.Line, "the row has more cells than the header");
        }

        if (CsvInput.IsBlank(row[column]))
        {
            return null;
        }

        return _numbers.In(row) is >= 0 and <= FieldChecks.HighestBid and var penalty
            ? penalty
            : throw Wording.At(row.Line, $"penalty {Problems.Quote(row[column])} is not a number from 0 to {Wording.Number(FieldChecks.HighestBid)}");
    }

    private static int? Find(ColumnPair ends, Predicate<string> isHeading) =>
        Array.FindIndex(ends.Header?.Cells ?? [], cell => isHeading(CsvInput.WordsOf(cell))) is >= 0 and var column ? column : null;

    [GeneratedRegex(@"^((link|line|edge) )?penalt(y|ies)\b")]
    private static partial Regex Heading();
}
