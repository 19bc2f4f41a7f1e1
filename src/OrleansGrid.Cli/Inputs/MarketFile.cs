using System.CommandLine;
using System.CommandLine.Parsing;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Formats.Graphs;
using OrleansGrid.Formats.Recognition;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.VertexCover;

namespace OrleansGrid.Cli.Inputs;

/// <summary>The FILE argument of a command that takes a market, with the options that say how to read it.</summary>
internal sealed class MarketFile
{
    private readonly Argument<string?> _file = new("FILE") { Description = "A market document, or a graph: METIS, DIMACS, PACE or a CSV of links." };

    public MarketFile(Command command)
        : this(command, ArgumentArity.ExactlyOne) { }

    public MarketFile(Command command, ArgumentArity arity)
    {
        _file.Arity = arity;
        command.Add(_file);
        Rules = new RuleFlags(command);
        Graph = new GraphFlags(command);
        Text = new TextFlags(command);
    }

    public RuleFlags Rules { get; }

    public GraphFlags Graph { get; }

    public TextFlags Text { get; }

    public string? PathIn(ParseResult parsed) => parsed.GetValue(_file);

    public Market Read(ParseResult parsed)
    {
        string path = PathIn(parsed)!;
        string text = Text.ReadTable(path, InputKind.Graph, parsed);
        MarketFormat format = Wording.InFile(path, () => FormatOf(path, text, parsed));
        bool findsPenalties = Rules.Mechanism(parsed) == VertexCoverMechanism.MechanismName;
        Market market =
            format == MarketFormat.Document
                ? FromDocument(text, parsed)
                : WithRules(Graph.Read(path, text, format, parsed, Text, findsPenalties), format, parsed);

        // Where FILE is optional, the command reads other files after it.
        if (_file.Arity.MinimumNumberOfValues > 0)
        {
            Text.RefuseUnused(parsed);
        }

        return market;
    }

    private static bool HasFlagFor(string key, ParseResult parsed) =>
        parsed
            .CommandResult.Children.OfType<OptionResult>()
            .Any(flag => !flag.Implicit && flag.Option.Name.Replace("-", "").Equals(key, StringComparison.OrdinalIgnoreCase));

    /// <summary>Nearly any table can be read as a list of links, so one of another kind is turned away first.</summary>
    private MarketFormat FormatOf(string path, string text, ParseResult parsed) =>
        !Graph.IsSettled(parsed)
        && InputKinds.Of(text) is not (InputKind.Unknown or InputKind.Json or InputKind.Document or InputKind.Graph) and var kind
            ? throw InputKinds.Refusal(kind)
            : Graph.FormatOf(path, text, parsed);

    private Market FromDocument(string text, ParseResult parsed)
    {
        Graph.RefuseAny(parsed);
        Market market = MarketReader.Read(text, Rules.Mechanism(parsed));
        market = market with { Rules = Rules.Over(market.Rules, parsed) };
        Notes notes = TextFlags.NotesOf(parsed);
        foreach (NullSetting setting in NullSettings.In(text).Where(setting => !HasFlagFor(setting.Key, parsed)))
        {
            notes.Warn($"{setting.Key} is null, so it takes its default, {setting.Default}; give it a value, or leave the key out");
        }

        CaseTwins.Warn(market.Devices.Select(device => device.Id), "devices", notes);
        CaseTwins.Warn(market.Limits.Select(limit => limit.Id), "limits", notes);
        CaseTwins.Warn(market.Sessions.Select(session => session.Id), "charging sessions", notes);
        return market;
    }

    private Market WithRules(BidderGraph graph, MarketFormat format, ParseResult parsed)
    {
        Notes notes = TextFlags.NotesOf(parsed);
        Market market = graph.ToMarket(notes);
        MarketRules rules = Rules.Over(market.Rules, parsed, market.Rules.MaxBid);
        if (rules.IsCharging || rules is { Mechanism: "slots", Rates.Count: 0 })
        {
            throw new InvalidInputException(
                "--mechanism",
                rules.IsCharging
                    ? "a graph file has no limits or charging sessions; give a charging log with --log"
                    : "slots needs the worth of each slot, and a graph file has no rates; give them with --rates, such as --rates 1,0.5"
            );
        }

        if (graph.HasPenalties && VertexCoverMechanism.WhyNoPenalties(rules) is { } reason)
        {
            throw new InvalidInputException(
                PathIn(parsed)!,
                $"the links have penalties, but {reason}; to leave them out, name only the two ends with {EdgeListReader.Flag}"
            );
        }

        string kind = format switch
        {
            MarketFormat.Metis => "METIS",
            MarketFormat.Dimacs => "DIMACS or PACE",
            _ => "a list of links",
        };
        notes.Note(
            $"read {Wording.Count(market.Devices.Count, "device")} and {Wording.Count(market.Links.Count, "link")} as {kind}"
                + $"{(graph.Bids.Count == 0 ? ", each bidding 1" : "")}; "
                + $"{rules.Mechanism}, tick {Wording.Number(rules.Tick)}, maxBid {Wording.Number(rules.MaxBid)}"
        );
        if (market.Devices.Count(device => device.Bid % rules.Tick > 0) is > 0 and int fine)
        {
            notes.Warn($"the tick of {Wording.Number(rules.Tick)} rounds {Wording.Count(fine, "bid")}");
        }

        if (market.Links.Count(link => link.Penalty % rules.Tick > 0) is > 0 and int between)
        {
            notes.Warn($"the tick of {Wording.Number(rules.Tick)} rounds up the penalty of {Wording.Count(between, "link")}");
        }

        return market with
        {
            Rules = rules,
        };
    }
}
