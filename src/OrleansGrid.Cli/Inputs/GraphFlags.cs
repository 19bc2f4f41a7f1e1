using System.CommandLine;
using OrleansGrid.Formats.Graphs;
using OrleansGrid.Formats.Recognition;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Inputs;

/// <summary>How to read a graph file, and the bids that go with it.</summary>
internal sealed class GraphFlags
{
    private readonly Flags _flags;
    private readonly Option<string?> _format;
    private readonly Option<string?> _bids;
    private readonly Option<string?> _linkColumns;
    private readonly Option<string?> _bidColumns;

    public GraphFlags(Command command)
    {
        _flags = new Flags(command);
        _format = _flags.Choice(
            "--format",
            ["metis", "dimacs", "pace", "edges"],
            "The kind of graph file, where its content and ending do not tell."
        );
        _bids = _flags.Text("--bids", "CSV", "A device and its bid on each row, for a graph file.");
        _linkColumns = _flags.Text(
            EdgeListReader.Flag,
            "A,B[,PENALTY]",
            "The headings of a link's two ends and of any penalty, or their numbers if there is no header."
        );
        _bidColumns = _flags.Text(BidListReader.Flag, "DEVICE,BID", "The same for the two columns of --bids.");
    }

    /// <summary>Whether the user has said that the file is a graph, whatever it looks like.</summary>
    public bool IsSettled(ParseResult parsed) => (parsed.GetValue(_format) ?? parsed.GetValue(_linkColumns)) is not null;

    public MarketFormat FormatOf(string path, string text, ParseResult parsed) =>
        parsed.GetValue(_format) switch
        {
            null => MarketFormats.Detect(path, text),
            "metis" => MarketFormat.Metis,
            "edges" => MarketFormat.Edges,
            _ => MarketFormat.Dimacs,
        };

    public BidderGraph Read(string path, string text, MarketFormat format, ParseResult parsed, TextFlags files, bool findsPenalties)
    {
        if (format != MarketFormat.Edges && parsed.GetValue(_linkColumns) is not null)
        {
            throw new InvalidInputException(_linkColumns.Name, "this applies only to a list of links; if the file is one, add --format edges");
        }

        if (parsed.GetValue(_bids) is null && parsed.GetValue(_bidColumns) is not null)
        {
            throw new InvalidInputException(_bidColumns.Name, "this applies only to a list of bids, given with --bids");
        }

        Notes notes = TextFlags.NotesOf(parsed);
        BidderGraph graph = Wording.InFile(
            path,
            () =>
                format switch
                {
                    MarketFormat.Metis => MetisReader.Read(text, notes),
                    MarketFormat.Dimacs => DimacsReader.Read(text, notes),
                    _ => EdgeListReader.Read(text, parsed.GetValue(_linkColumns), notes, files.DecimalMark(parsed), findsPenalties),
                }
        );
        files.Use.DecimalMark |= parsed.GetValue(_bids) is not null || graph.HasPenalties;
        return parsed.GetValue(_bids) is not { } bids
            ? graph
            : files.ReadTable(
                bids,
                InputKind.Bids,
                parsed,
                list => BidListReader.ReadInto(graph, list, parsed.GetValue(_bidColumns), files.DecimalMark(parsed), notes)
            );
    }

    public void RefuseAny(ParseResult parsed) => _flags.RefuseAny(parsed, "this applies only to a graph file");
}
