using System.Text.RegularExpressions;
using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Graphs;

/// <summary>A device and its bid on each row. They replace a graph's own weights, and a device that is left out takes no part.</summary>
internal static partial class BidListReader
{
    public const string Flag = "--bid-columns";

    public static BidderGraph ReadInto(BidderGraph graph, string text, string? columns, char? decimalMark, Notes notes)
    {
        (List<CsvRow> rows, char separator) = ColumnPair.RowsOf(text);
        ColumnPair pair = columns is not null ? ColumnPair.Named(rows, Flag, columns) : KnownHeader(rows) ?? Unheaded(rows, graph, notes);
        pair = pair.WithoutTotal(row => graph.Find(row[pair.First]) is not null, notes);
        var numbers = new NumberColumn(pair.Rows, pair.Second, decimalMark, NumberColumn.UsualMarksWith(separator));
        int width = pair.Header?.Cells.Length ?? int.MaxValue;
        int linked = graph.VertexCount;
        graph.Bids.Clear();
        foreach (CsvRow row in pair.Rows)
        {
            if (row[pair.First].Length == 0 || row.Cells.Skip(width).Any(cell => cell.Length > 0))
            {
                throw Wording.At(row.Line, row[pair.First].Length == 0 ? "the row names no device" : "the row has more cells than the header");
            }

            if (!graph.Bids.TryAdd(graph.FindOrAdd(CsvInput.NameIn(row[pair.First]), row.Line), BidIn(row, pair.Second, numbers)))
            {
                throw Wording.At(row.Line, $"device {Problems.Quote(row[pair.First])} is repeated");
            }
        }

        if (graph.Bids.Values.All(bid => bid is null))
        {
            throw new InvalidInputException("", "the file has no bids");
        }

        int[] idle = [.. Enumerable.Range(0, graph.VertexCount).Where(vertex => graph.Bids.TryAdd(vertex, null) || graph.Bids[vertex] is null)];
        if (idle.Length > 0)
        {
            notes.Warn($"{Wording.Count(idle.Length, "device")} with no bid will take no part: {Wording.Quoted(idle.Select(graph.NameOf))}");
        }

        if (graph.VertexCount > linked)
        {
            notes.Warn(
                $"the bids add {Wording.Count(graph.VertexCount - linked, "device")} with no links: "
                    + Wording.Quoted(Enumerable.Range(linked, graph.VertexCount - linked).Select(graph.NameOf))
            );
        }

        return graph;
    }

    /// <summary>Whether the rows are headed by a device and its bid in so many words.</summary>
    public static bool HasHeader(List<CsvRow> rows) =>
        ColumnPair.Headed(rows, words => IdHeading().IsMatch(words) || NameHeading().IsMatch(words), BidHeading().IsMatch) is not null;

    private static decimal? BidIn(CsvRow row, int column, NumberColumn numbers) =>
        CsvInput.IsBlank(row[column]) ? null
        : numbers.In(row) is >= 0 and <= FieldChecks.HighestBid and var bid ? bid
        : throw Wording.At(row.Line, $"bid {Problems.Quote(row[column])} is not a number from 0 to {Wording.Number(FieldChecks.HighestBid)}");

    private static ColumnPair? KnownHeader(List<CsvRow> rows) =>
        new[] { IdHeading(), NameHeading() }
            .SelectMany(device => new[] { BidHeading(), WorthHeading() }.Select(bid => ColumnPair.Headed(rows, device.IsMatch, bid.IsMatch)))
            .FirstOrDefault(pair => pair is not null);

    private static ColumnPair Unheaded(List<CsvRow> rows, BidderGraph graph, Notes notes)
    {
        if (rows.Find(row => row.Cells.Skip(2).Any(cell => cell.Length > 0)) is { } wide)
        {
            throw ColumnPair.Unknown(wide, "the device and its bid", Flag);
        }

        if (rows is not [var first, ..] || first[1].Any(char.IsDigit) || graph.Find(first[0]) is not null)
        {
            return new ColumnPair(rows, 0, 1);
        }

        notes.Note($"bids: device {Problems.Quote(first[0])}, bid {Problems.Quote(first[1])}");
        return new ColumnPair(rows[1..], 0, 1);
    }

    [GeneratedRegex("^((device|node|vertex|bidder|house|household) ?(id)?|id)$")]
    private static partial Regex IdHeading();

    [GeneratedRegex("^((device|node|vertex) )?(name|label)$")]
    private static partial Regex NameHeading();

    [GeneratedRegex(@"^bids?\b(?! id)")]
    private static partial Regex BidHeading();

    [GeneratedRegex(@"^(weight|value|price|cost|offer)\b")]
    private static partial Regex WorthHeading();
}
