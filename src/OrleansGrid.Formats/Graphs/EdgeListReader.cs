using System.Text.RegularExpressions;
using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Graphs;

/// <summary>A link on each row, and perhaps its penalty, with or without a header. A row with one name is a device with no links.</summary>
internal static partial class EdgeListReader
{
    public const string Flag = "--link-columns";

    /// <summary>Unless it <paramref name="findsPenalties"/> by their heading, only <paramref name="columns"/> can name them.</summary>
    public static BidderGraph Read(string text, string? columns, Notes notes, char? decimalMark = null, bool findsPenalties = true)
    {
        (List<CsvRow> rows, char separator) = ColumnPair.RowsOf(text);
        (ColumnPair pair, int? penaltyAt) = ColumnsOf(rows, columns, notes, findsPenalties);
        pair = pair.WithoutTotal(row => row[pair.Second].Length > 0, notes);
        PenaltyColumn? penalties = penaltyAt is { } column ? new PenaltyColumn(pair, column, decimalMark, separator) : null;
        var graph = new BidderGraph();
        var alone = new List<int>();
        foreach (CsvRow row in pair.Rows)
        {
            int[] ends =
            [
                .. new[] { row[pair.First], row[pair.Second] }
                    .Where(cell => cell.Length > 0)
                    .Select(cell => graph.FindOrAdd(CsvInput.NameIn(cell), row.Line)),
            ];
            decimal? penalty = penalties?.In(row);
            if (ends is [int a, int b])
            {
                graph.Link(a, b, row.Line, penalty);
            }
            else if (penalty is not null)
            {
                throw Wording.At(row.Line, "the row has a penalty, but not the two devices of a link");
            }
            else
            {
                alone.Add(ends.Length == 1 ? row.Line : throw Wording.At(row.Line, "the row names no device"));
            }
        }

        if (alone.Count == pair.Rows.Count)
        {
            throw new InvalidInputException(
                "",
                "there is no row with two devices; expected a market document, METIS, DIMACS, PACE or a list of links"
            );
        }

        if (alone.Count > 0)
        {
            notes.Warn($"read {Wording.Count(alone.Count, "row")} with one name as a device, with no link: {Wording.Lines(alone)}");
        }

        if (penaltyAt is not null)
        {
            notes.Note($"the links are columns {pair.First + 1} and {pair.Second + 1}, and their penalties column {penaltyAt + 1}");
        }
        else if (pair.Rows.Any(row => row.Cells.Count(cell => cell.Length > 0) > 2))
        {
            notes.Note(
                $"the links are columns {pair.First + 1} and {pair.Second + 1}, and the others are not used; "
                    + $"bids come with --bids, and penalties with {Flag} A,B,PENALTY"
            );
        }

        return graph;
    }

    public static bool HasHeader(List<CsvRow> rows) => KnownHeader(rows) is not null;

    /// <summary>The flag names all that is read, so two names leave a column of penalties out.</summary>
    private static (ColumnPair Ends, int? Penalty) ColumnsOf(List<CsvRow> rows, string? columns, Notes notes, bool findsPenalties)
    {
        if (columns is null)
        {
            ColumnPair found = KnownHeader(rows) ?? PenaltyColumn.EndsBefore(rows) ?? Unheaded(rows, notes);
            return (found, findsPenalties ? PenaltyColumn.Headed(found) : null);
        }

        if (columns.Split(',', StringSplitOptions.TrimEntries) is not [var first, var second, var penalty])
        {
            return (ColumnPair.Named(rows, Flag, columns), null);
        }

        var ends = ColumnPair.Named(rows, Flag, $"{first},{second}");
        return (ends, PenaltyColumn.Named(ends, Flag, penalty));
    }

    /// <summary>"node1,node2" is a header, unless those names come again as devices.</summary>
    private static ColumnPair? KnownHeader(List<CsvRow> rows) =>
        ColumnPair.Headed(rows, FirstEnd().IsMatch, SecondEnd().IsMatch) is { Header: { } header } pair
        && !Recurs(rows.Where(row => !row.Cells.SequenceEqual(header.Cells)), header[pair.First], header[pair.Second])
            ? pair
            : null;

    private static ColumnPair Unheaded(List<CsvRow> rows, Notes notes)
    {
        List<CsvRow> links = rows.FindAll(row => row[1].Length > 0);
        if (links is not [var first, _, ..] || HasNumber(first) || Recurs(links.Skip(1), first[0], first[1]))
        {
            return new ColumnPair(rows, 0, 1);
        }

        if (first.Cells.Count(cell => cell.Length > 0) > 2)
        {
            throw ColumnPair.Unknown(first, "a link's ends", $"{Flag}, or give a charging log with --log");
        }

        if (links.Skip(1).All(row => HasNumber(row) || (row.HasDigits && !first.HasDigits)))
        {
            notes.Note($"line {first.Line} was read as a header; {Flag} 1,2 makes it a link");
            return new ColumnPair(rows.FindAll(row => row.Line > first.Line), 0, 1);
        }

        notes.Warn(
            $"line {first.Line} was read as a link of {Wording.Quoted(first.Cells.Take(2))}; " + $"if it is a header, name its columns with {Flag}"
        );
        return new ColumnPair(rows, 0, 1);
    }

    private static bool HasNumber(CsvRow row) => row.Cells.Any(cell => cell.Length > 0 && char.IsAsciiDigit(cell[0]));

    private static bool Recurs(IEnumerable<CsvRow> rows, string a, string b) =>
        rows.Any(row => row.Cells.Any(cell => cell.Length > 0 && (cell == a || cell == b)));

    [GeneratedRegex("^((source|src|from|tail)( ?(node|vertex|device|bus))?( ?id)?|(node|vertex|device|bus|id|end) ?(1|a|from))$")]
    private static partial Regex FirstEnd();

    [GeneratedRegex("^((target|dst|dest|destination|to|head)( ?(node|vertex|device|bus))?( ?id)?|(node|vertex|device|bus|id|end) ?(2|b|to))$")]
    private static partial Regex SecondEnd();
}
