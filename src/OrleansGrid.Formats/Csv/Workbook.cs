using System.Globalization;
using System.IO.Compression;
using System.Text;
using ExcelDataReader;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Csv;

/// <summary>A sheet of a workbook as CSV, with a line for each row.</summary>
internal sealed record Sheet(string Name, string Csv);

/// <summary>Turns a sheet of an xlsx workbook into CSV, so that every reader of tables reads it.</summary>
internal static class Workbook
{
    public const int LargestUnzippedBytes = 250_000_000;

    // Empty cells take no room in the file, but time to read.
    private const long MostCells = 100_000_000;

    // The library asks for Windows-1252 before it looks at the file.
    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    /// <summary>The sheet of that name, or else the largest of those that fit, or else the largest.</summary>
    /// <param name="bytes">The file.</param>
    /// <param name="name">The sheet that the user named, if any.</param>
    /// <param name="fits">Whether a sheet is the kind of table that is wanted.</param>
    /// <param name="decimalMark">The mark to write numbers with, so that they agree with those that were typed as text.</param>
    /// <param name="notes">It is told of the sheets that were left out.</param>
    public static string Read(ArraySegment<byte> bytes, string? name, Func<string, bool> fits, char decimalMark, Notes notes)
    {
        List<Sheet> sheets = SheetsOf(bytes, decimalMark);
        if (name is not null)
        {
            return sheets.Find(sheet => sheet.Name.Equals(name, StringComparison.OrdinalIgnoreCase))?.Csv
                ?? throw new InvalidInputException(
                    "",
                    $"there is no sheet {Problems.Quote(name)} among {Wording.Quoted(sheets.Select(s => s.Name), 30)}"
                );
        }

        sheets.RemoveAll(sheet => string.IsNullOrWhiteSpace(sheet.Csv));
        if (sheets.Count < 2)
        {
            return sheets.Count == 1 ? sheets[0].Csv : throw new InvalidInputException("", "the workbook is empty");
        }

        Sheet chosen = sheets.OrderByDescending(sheet => fits(sheet.Csv)).ThenByDescending(sheet => sheet.Csv.Length).First();
        notes.Warn(
            $"read the sheet {Problems.Quote(chosen.Name)} and left out {Wording.Quoted(sheets.Except([chosen]).Select(sheet => sheet.Name), 30)}; "
                + "to choose one, put # and its name after the file's"
        );
        return chosen.Csv;
    }

    private static List<Sheet> SheetsOf(ArraySegment<byte> bytes, char decimalMark)
    {
        try
        {
            using var stream = new MemoryStream(bytes.Array!, bytes.Offset, bytes.Count);
            RequireBounded(stream);
            stream.Position = 0;
            using IExcelDataReader reader = ExcelReaderFactory.CreateOpenXmlReader(stream);
            var sheets = new List<Sheet>();
            (long cells, int room) = (0, LargestUnzippedBytes);
            for (bool more = reader.ResultsCount > 0; more; more = reader.NextResult())
            {
                cells += (long)Math.Max(1, reader.FieldCount) * reader.RowCount;
                sheets.Add(new Sheet(reader.Name ?? "", cells <= MostCells ? CsvOf(reader, decimalMark, room) : throw TooLarge(MostCells, "cell")));
                room -= sheets[^1].Csv.Length;
            }

            return sheets;
        }
        catch (Exception e) when (e is not (InvalidInputException or OutOfMemoryException))
        {
            // The library meets damage with whatever exception the damaged part causes.
            throw new InvalidInputException(
                "",
                $"the workbook is damaged ({e.Message.TrimEnd('.')}); open it and save it again, or save the sheet as CSV"
            );
        }
    }

    /// <summary>A part is never unpacked beyond the size that it declares, so the declared sizes are a bound.</summary>
    private static void RequireBounded(Stream stream)
    {
        using var zip = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
        if (zip.Entries.Sum(entry => (decimal)(ulong)entry.Length) > LargestUnzippedBytes)
        {
            throw TooLarge(LargestUnzippedBytes, "unzipped byte");
        }
    }

    private static string CsvOf(IExcelDataReader reader, char decimalMark, int room)
    {
        if (reader.FieldCount > CsvInput.MostColumns || reader.RowCount > CsvInput.MostLines)
        {
            throw reader.RowCount > CsvInput.MostLines ? TooLarge(CsvInput.MostLines, "row") : TooLarge(CsvInput.MostColumns, "column");
        }

        var csv = new StringBuilder();
        while (reader.Read())
        {
            string[] cells = [.. Enumerable.Range(0, reader.FieldCount).Select(column => TextOf(reader, column, decimalMark))];

            // Many cells can share one long text.
            if (csv.Length + cells.Sum(cell => (long)cell.Length) > room)
            {
                throw TooLarge(LargestUnzippedBytes, "character");
            }

            // CSV that was opened with the wrong separator has each whole line in its first cell.
            csv.AppendJoin(
                    ',',
                    cells.All(cell => cell.Length == 0) ? []
                        : cells.Length == 1 ? cells
                        : cells.Select(Quoted)
                )
                .Append('\n');
        }

        return csv.ToString();
    }

    private static string Quoted(string cell) => cell.AsSpan().ContainsAny(",;|\t\"") ? $"\"{cell.Replace("\"", "\"\"")}\"" : cell;

    private static string TextOf(IExcelDataReader reader, int column, char decimalMark) =>
        reader.GetValue(column) switch
        {
            double number => number.ToString("G15", CultureInfo.InvariantCulture).Replace('.', decimalMark),
            DateTime time => TimeOf(time, reader.GetNumberFormatString(column, CultureInfo.InvariantCulture) ?? "h"),
            TimeSpan length => LengthOf(length),
            var other => Convert.ToString(other, CultureInfo.InvariantCulture)?.ReplaceLineEndings(" ") ?? "",
        };

    /// <summary>A time of day alone is stored as a moment on the calendar's first day, in 1899 or 1904.</summary>
    private static string TimeOf(DateTime time, string format)
    {
        time = new DateTime((time.Ticks + (TimeSpan.TicksPerSecond / 2)) / TimeSpan.TicksPerSecond * TimeSpan.TicksPerSecond);
        bool isBareDate = time.TimeOfDay == TimeSpan.Zero && !format.Contains('h', StringComparison.OrdinalIgnoreCase);
        return time.Year <= 1904
            ? LengthOf(
                time
                    - (
                        time.Year == 1904 ? new DateTime(1904, 1, 1)
                        : time.Year == 1900 ? new DateTime(1899, 12, 31)
                        : time.Date
                    )
            )
            : time.ToString(isBareDate ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture);
    }

    private static string LengthOf(TimeSpan length)
    {
        long seconds = (long)Math.Round(length.TotalSeconds);
        return FormattableString.Invariant($"{seconds / 3600}:{seconds / 60 % 60:00}:{seconds % 60:00}");
    }

    private static InvalidInputException TooLarge(long most, string noun) =>
        new("", $"the workbook has more than {Wording.Count(most, noun)}, the most that is read; save the sheet as CSV");
}
