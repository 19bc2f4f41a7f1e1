using System.Text;
using System.Text.RegularExpressions;
using nietras.SeparatedValues;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Csv;

/// <summary>A row that has something in it, with its cells trimmed. Cells past its end are empty.</summary>
internal sealed record CsvRow(int Line, string[] Cells)
{
    public bool HasDigits => Cells.Any(cell => cell.Any(char.IsDigit));

    public string this[int? column] => column < Cells.Length ? Cells[column.Value] : "";
}

/// <summary>Splits CSV into rows as a spreadsheet would, whichever separator it has.</summary>
internal static partial class CsvInput
{
    public const int MostLines = 5_000_000;
    public const int MostColumns = 1_000;

    /// <summary>How far down the header may be, and how many rows decide the separator.</summary>
    public const int OpeningRows = 100;

    private const int OpeningCharacters = 1 << 18;

    /// <summary>The separators, likeliest first: the one that cuts most of the opening rows into equally many cells.</summary>
    public static IEnumerable<char> SeparatorsOf(string text) =>
        "\t;|,"
            .OrderByDescending(separator =>
                Opening(text, separator).CountBy(row => row.Cells.Length).Select(width => width.Key > 1 ? width.Value : 0).DefaultIfEmpty().Max()
            )
            .ThenByDescending(separator => text.AsSpan(0, Math.Min(text.Length, OpeningCharacters)).Contains(separator));

    /// <summary>The first rows, for trying a separator. A fault ends them, since the separator may be the wrong one.</summary>
    public static List<CsvRow> Opening(string text, char separator, int mostRows = OpeningRows)
    {
        var rows = new List<CsvRow>();
        try
        {
            string start = text[..Math.Min(text.Length, OpeningCharacters)];
            foreach (CsvRow row in Split(StrayQuotes.Hide(start, separator, refuseUnclosed: false), separator, refuseWide: false).Take(mostRows))
            {
                rows.Add(row);
            }
        }
        catch (InvalidInputException)
        {
            // Reading in earnest meets the same fault and reports it.
        }

        return rows;
    }

    public static List<CsvRow> Rows(string text, char separator) =>
        Math.Max(text.Count('\n'), text.Count('\r')) <= MostLines
            ? [.. Split(StrayQuotes.Hide(text, separator, refuseUnclosed: true), separator, refuseWide: true)]
            : throw new InvalidInputException("", $"the file has more than {Wording.Count(MostLines, "line")}, the most that is read");

    /// <summary>Whether a cell is one of the ways in which exports say "no value".</summary>
    public static bool IsBlank(string cell) => cell.Length == 0 || NoValue().IsMatch(cell);

    /// <summary>A name, less the ".0" that data frames put on whole numbers.</summary>
    public static string NameIn(string cell) => cell is [_, .., '.', '0'] && cell[..^2].All(char.IsAsciiDigit) ? cell[..^2] : cell;

    /// <summary>A heading as plain lower-case words: "L'énergie_totalKWh" is "l energie total kwh".</summary>
    public static string WordsOf(string heading)
    {
        string plain = Unit().Replace(IdMaker.WithoutAccents(heading), unit => $" {unit.Value.ToLowerInvariant()} ");
        return UnitSpellings.Unify(WordBreak().Replace(plain, " ").Trim().ToLowerInvariant());
    }

    private static IEnumerable<CsvRow> Split(string text, char separator, bool refuseWide)
    {
        var options = new SepReaderOptions(new Sep(separator))
        {
            HasHeader = false,
            DisableColCountCheck = true,
            Unescape = true,
            Trim = SepTrim.Outer,
        };
        using SepReader reader = Guarded(() => options.FromText(text));
        while (Guarded(reader.MoveNext))
        {
            CsvRow row = Current(reader, refuseWide);
            if (row.Cells.Any(cell => cell.Length > 0) && !IsFraming(row))
            {
                yield return row;
            }
        }
    }

    /// <summary>Excel's separator hint, or the fence around text that was copied from a page.</summary>
    private static bool IsFraming(CsvRow row) =>
        row[0].StartsWith("```", StringComparison.Ordinal) || (row.Line == 1 && row[0].StartsWith("sep=", StringComparison.OrdinalIgnoreCase));

    private static T Guarded<T>(Func<T> step)
    {
        try
        {
            return step();
        }
        catch (NotSupportedException)
        {
            throw new InvalidInputException("", "a row has more than 16 million characters, the most that is read");
        }
    }

    private static CsvRow Current(SepReader reader, bool refuseWide)
    {
        SepReader.Row row = reader.Current;

        // With no header, the library gives the first row the number of the second.
        int line = row.RowIndex == 0 ? 1 : row.LineNumberFrom;
        if (refuseWide && row.ColCount > MostColumns)
        {
            throw Wording.At(line, $"the row has more than {Wording.Count(MostColumns, "column")}, the most that is read");
        }

        string[] cells = new string[Math.Min(row.ColCount, MostColumns)];
        for (int i = 0; i < cells.Length; i++)
        {
            cells[i] = Clean(row[i].ToString());
        }

        return new CsvRow(line, cells);
    }

    private static string Clean(string cell) =>
        !cell.AsSpan().ContainsAnyExceptInRange(' ', '~')
            ? cell.Trim()
            : Invisible().Replace(cell.Replace(StrayQuotes.StandIn, '"'), "").Trim().Normalize(NormalizationForm.FormC);

    [GeneratedRegex(@"^(n/?a|#n/a|nan|nat|null|\{null\}|none|nil|\\N|-+|–|—)$", RegexOptions.IgnoreCase)]
    private static partial Regex NoValue();

    [GeneratedRegex(@"\e\[[0-9;]*m|[\0\u200B\uFEFF\uFFFE]")]
    private static partial Regex Invisible();

    [GeneratedRegex("(?i:kwh(?:rs?|s)?(?![a-z])|kwh|mwh(?![a-z]))|MWh|kW(?!att)|кВт")]
    private static partial Regex Unit();

    [GeneratedRegex(@"[^\p{L}\p{N}]+|(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})")]
    private static partial Regex WordBreak();
}
