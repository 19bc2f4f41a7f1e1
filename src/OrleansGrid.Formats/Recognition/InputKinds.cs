using System.Text.RegularExpressions;
using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Graphs;
using OrleansGrid.Formats.Logs;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Recognition;

internal enum InputKind
{
    Unknown,
    WebPage,
    Xml,
    Json,
    Document,
    Feeder,
    Graph,
    Bids,
    Log,
    Prices,
    OtherLoad,

    /// <summary>Rows with a start and an end, which may be stays, prices or load.</summary>
    Periods,
}

/// <summary>Tells what a text is by its opening, so that a file given with the wrong flag is sent to the right one.</summary>
internal static partial class InputKinds
{
    private const int OpeningCharacters = 1 << 16;

    public static InputKind Of(string text)
    {
        string opening = text[..Math.Min(text.Length, OpeningCharacters)].TrimStart();
        return opening switch
        {
            _ when JsonLog.IsJson(opening) => OfJson(text),
            _ when Markup().IsMatch(opening) => Html().IsMatch(opening) ? InputKind.WebPage : InputKind.Xml,
            _ when DssCommand().IsMatch(opening) => InputKind.Feeder,
            _ when ProblemLine().IsMatch(opening) => InputKind.Graph,
            _ => OfTable(opening),
        };
    }

    /// <summary>Runs the reader of one kind. If it refuses a file that is of another kind, the refusal says that instead.</summary>
    public static T Reading<T>(InputKind wanted, string text, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InvalidInputException e) when (Of(text) is var kind && IsMistakenFor(wanted, kind))
        {
            // The kind of a table is a guess, so the reader's own fault is told too.
            bool isGuess = kind is InputKind.Graph or InputKind.Bids or InputKind.Prices or InputKind.OtherLoad;
            throw isGuess ? new InvalidInputException([.. Refusal(kind).Problems, .. e.Problems]) : Refusal(kind);
        }
    }

    public static bool Fits(InputKind wanted, InputKind kind) =>
        kind == wanted || (kind == InputKind.Periods && wanted is InputKind.Log or InputKind.Prices or InputKind.OtherLoad);

    public static InvalidInputException Refusal(InputKind kind) =>
        new(
            "",
            kind switch
            {
                InputKind.WebPage => "this is a web page (HTML), as when a download led to a login or a preview; save the data itself as CSV or xlsx",
                InputKind.Xml => "this is XML, which is not read; export the data as CSV or xlsx",
                InputKind.Json =>
                    "this is JSON, which is read only as a market document, a charging log or a pandapower feeder; export the table as CSV",
                InputKind.Document => "this is a market document; give it as FILE, with no flag before it",
                InputKind.Feeder => "this is a feeder; give it with --feeder",
                InputKind.Graph => "this looks like a graph; give it as FILE, with no flag before it",
                InputKind.Bids => "this looks like a list of bids; give it with --bids, after a graph as FILE",
                InputKind.Log => "this looks like a charging log; give it with --log, and add --amps N or --feeder FILE",
                InputKind.Periods =>
                    "this looks like a charging log; give it with --log and --amps N, or if it is not, with --prices or --other-load",
                InputKind.Prices => "this looks like a table of prices; give it with --prices, beside a charging log given with --log",
                _ => "this looks like a table of load over time; give it with --other-load, beside a charging log given with --log",
            }
        );

    private static bool IsMistakenFor(InputKind wanted, InputKind kind) =>
        !Fits(wanted, kind)
        && (wanted, kind)
            is not (

                (_, InputKind.Unknown)
                or
                (InputKind.Log, InputKind.Json)
                or
                (InputKind.Prices, InputKind.OtherLoad)
                or
                (InputKind.Bids, InputKind.Graph)
            );

    private static InputKind OfJson(string text)
    {
        if (DocumentKey().IsMatch(text))
        {
            return InputKind.Document;
        }

        if (text.Contains("pandapowerNet", StringComparison.Ordinal))
        {
            return InputKind.Feeder;
        }

        try
        {
            return HasLogHeadings(LogHeadings.WordsOf(JsonLog.TableOf(text).Header)) ? InputKind.Log : InputKind.Json;
        }
        catch (InvalidInputException)
        {
            return InputKind.Json;
        }
    }

    private static InputKind OfTable(string opening)
    {
        List<CsvRow> rows = CsvInput.Opening(opening, CsvInput.SeparatorsOf(opening).First());
        List<CsvRow> timed = rows.FindAll(row => row.Cells.Length > 1 && row.Cells.Any(IsTime) && !HasLogHeadings(LogHeadings.WordsOf(row)));
        string[][] headings = [.. rows.Except(timed).Select(LogHeadings.WordsOf)];
        bool Heads(Regex pattern) => headings.Any(words => words.Length > 1 && words.Any(pattern.IsMatch));
        bool Has(LogField field) => headings.Any(words => words.Length > 2 && LogHeadings.Names(field, words));
        bool hasNames = Has(LogField.Driver) || Has(LogField.Station) || Has(LogField.Session);

        // Links may have a time beside them, but never for an end.
        string[] usual = timed.Count > 0 ? timed[timed.Count / 2].Cells : [];
        bool hasLinks = EdgeListReader.HasHeader(rows) && !usual.Take(2).Any(IsTime);
        if (headings.Any(HasLogHeadings) && (timed.Count > 0 || !hasLinks))
        {
            return hasNames ? InputKind.Log : InputKind.Periods;
        }

        if (!hasLinks && timed.Count * 2 > rows.Count - 2 && (usual.Take(2).Any(IsTime) || usual.Count(IsTime) > 1))
        {
            return !hasNames && Heads(PriceHeading()) ? InputKind.Prices
                : !hasNames && usual.Count(IsTime) == 1 && Heads(LoadHeading()) && !Has(LogField.Start) ? InputKind.OtherLoad
                : InputKind.Periods;
        }

        return hasLinks || RowsOfWholeNumbers().IsMatch(opening) ? InputKind.Graph
            : BidListReader.HasHeader(rows) ? InputKind.Bids
            : InputKind.Unknown;
    }

    private static bool HasLogHeadings(string[] words) =>
        words.Length > 2
        && LogHeadings.Names(LogField.Start, words)
        && (LogHeadings.Names(LogField.End, words) || LogHeadings.Names(LogField.Duration, words))
        && (LogHeadings.Names(LogField.Energy, words) || LogHeadings.Names(LogField.MeterEnd, words));

    /// <summary>A bare number may be a vertex, and "1.2.3" the name of one.</summary>
    private static bool IsTime(string cell) =>
        cell.Contains(':') ? WrittenTime.Parse(cell.Split(" - ")[0]) is not null : FullDate().IsMatch(cell) && WrittenTime.Parse(cell) is not null;

    [GeneratedRegex(@"\A<[?!a-z][^,;\t>]*(>\s*<|\s)", RegexOptions.IgnoreCase)]
    private static partial Regex Markup();

    [GeneratedRegex("<(!doctype html|html|body|table)", RegexOptions.IgnoreCase)]
    private static partial Regex Html();

    [GeneratedRegex(
        """^[ \t]*((new|edit)[ \t]+(object=)?"?(circuit|vsource|line|linecode|load|transformer)\.|(redirect|compile)[ \t]+.*\.dss)""",
        RegexOptions.IgnoreCase | RegexOptions.Multiline
    )]
    private static partial Regex DssCommand();

    [GeneratedRegex("^p +[a-z]+ +[0-9]+ +[0-9]+", RegexOptions.IgnoreCase | RegexOptions.Multiline)]
    private static partial Regex ProblemLine();

    [GeneratedRegex(@"\A(?>[%#].*\n)*[0-9]+[ \t,;]+[0-9][0-9\s,;]*\z")]
    private static partial Regex RowsOfWholeNumbers();

    [GeneratedRegex(
        """
            "(mechanism|maxBid)"\s*:
            """,
        RegexOptions.IgnoreCase
    )]
    private static partial Regex DocumentKey();

    [GeneratedRegex("^[0-9]{4}[-/.][0-9]+[-/.]|[-/.][0-9]+[-/.][0-9]{4}$")]
    private static partial Regex FullDate();

    [GeneratedRegex(@"price|preis|\bpris|prix|prijs|precio|prezzo|hinta|tarif|spot|^mtu\b|\b(eur|ct|cents?|nok|sek|dkk|gbp|usd)( per)? [km]wh\b")]
    private static partial Regex PriceHeading();

    [GeneratedRegex(@"\b([km]?wh?|a|amps?|load|power|current)\b")]
    private static partial Regex LoadHeading();
}
