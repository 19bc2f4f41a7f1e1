using System.CommandLine;
using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Recognition;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Inputs;

/// <summary>What settles the spelling of any input file.</summary>
internal sealed class TextFlags
{
    private readonly Option<string?> _encoding;
    private readonly Option<string?> _decimal;

    public TextFlags(Command command)
    {
        var flags = new Flags(command);
        _encoding = flags.Text("--encoding", "NAME", "The code page of files that are neither UTF-8 nor UTF-16. Default windows-1252.");
        _decimal = flags.Choice("--decimal", ["point", "comma"], "The decimal mark in CSV files, where the numbers do not tell.");
    }

    /// <summary>What the files that were read so far left to the flags.</summary>
    public SpellingUse Use { get; } = new();

    public static Notes NotesOf(ParseResult parsed) => new(parsed.InvocationConfiguration.Error);

    public char? DecimalMark(ParseResult parsed) =>
        parsed.GetValue(_decimal) switch
        {
            "point" => '.',
            "comma" => ',',
            _ => null,
        };

    public string Read(string path, ParseResult parsed) => TextOf(TextFile.ReadBytes(path), path, parsed);

    /// <summary>A file's text, or a workbook's sheet as CSV. The path may name the sheet after a #.</summary>
    public string ReadTable(string path, InputKind wanted, ParseResult parsed)
    {
        int mark = path.LastIndexOf(".xlsx#", StringComparison.OrdinalIgnoreCase) + ".xlsx".Length;
        (string file, string? sheet) = mark >= ".xlsx".Length && !Path.Exists(path) ? (path[..mark], path[(mark + 1)..]) : (path, null);
        ArraySegment<byte> bytes = TextFile.ReadBytes(file);
        if (BinaryKinds.IsWorkbook(bytes))
        {
            return Wording.InFile(
                path,
                () => Workbook.Read(bytes, sheet, csv => InputKinds.Fits(wanted, InputKinds.Of(csv)), DecimalMark(parsed) ?? '.', NotesOf(parsed))
            );
        }

        string text = TextOf(bytes, file, parsed);
        return sheet is null ? text : throw new InvalidInputException(file, "this is text, not a workbook, so it has no sheets");
    }

    /// <summary>Reads a table of one kind, and names the file in any refusal.</summary>
    public T ReadTable<T>(string path, InputKind kind, ParseResult parsed, Func<string, T> read)
    {
        string text = ReadTable(path, kind, parsed);
        return Wording.InFile(path, () => InputKinds.Reading(kind, text, () => read(text)));
    }

    /// <summary>Refuses a flag that settled nothing. It is called once every file has been read.</summary>
    public void RefuseUnused(ParseResult parsed)
    {
        if (parsed.GetValue(_encoding) is not null && !Use.Encoding)
        {
            throw new InvalidInputException(_encoding.Name, "this has no effect, since every file is a workbook or is marked as UTF-8 or UTF-16");
        }

        if (parsed.GetValue(_decimal) is not null && !Use.DecimalMark)
        {
            throw new InvalidInputException(
                _decimal.Name,
                "this applies only to a table, given with --log, --prices, --other-load or --bids, or to the penalties of a list of links"
            );
        }
    }

    private string TextOf(ReadOnlySpan<byte> bytes, string path, ParseResult parsed)
    {
        Use.Encoding |= !TextFile.NamesItsEncoding(bytes);
        return TextFile.TextOf(bytes, path, NotesOf(parsed), parsed.GetValue(_encoding) is { } name ? TextFile.EncodingNamed(name) : null);
    }
}
