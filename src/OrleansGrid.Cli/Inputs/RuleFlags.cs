using System.CommandLine;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Inputs;

/// <summary>The rules that a graph file or a log lacks. Given with a document, they stand in for its own.</summary>
internal sealed class RuleFlags
{
    private readonly Option<string?> _mechanism;
    private readonly Option<string?> _score;
    private readonly Option<decimal?> _tick;
    private readonly Option<decimal?> _maxBid;
    private readonly Option<ulong?> _seed;
    private readonly Option<decimal[]?> _rates;

    public RuleFlags(Command command)
    {
        var flags = new Flags(command);
        _mechanism = flags.Text("--mechanism", "M", $"One of {string.Join(", ", Solver.MechanismNames)}. Default for a graph file: independent-set.");
        _score = flags.Text(
            "--score",
            "S",
            "What orders the bidders: bid (default), degree for independent-set or vertex-cover, planned or urgency for charging."
        );
        _tick = flags.Number(
            "--tick",
            0.000000001m,
            FieldChecks.HighestBid,
            "The unit of bids. Default: 0.01 for a log; a graph file's last decimal."
        );
        _maxBid = flags.Number("--max-bid", 0, FieldChecks.HighestBid, "The highest bid allowed. Default: 2 for a log; a graph file's highest.");
        _seed = flags.Parsed(
            "--seed",
            "N",
            "Seeds ties, and whatever is modelled. Default 0.",
            "a whole number from 0",
            text => ulong.TryParse(text, out ulong n) ? n : (ulong?)null
        );
        _rates = flags.Parsed("--rates", "X,Y,...", "The worth of each slot, for the mechanism slots.", "a list such as 1,0.5", ParseRates);
    }

    public string? Mechanism(ParseResult parsed) => parsed.GetValue(_mechanism)?.Trim().ToLowerInvariant();

    /// <summary>
    /// The rules with the flags applied. Unless it is given, maxBid grows to whole ticks and to <paramref name="highestBid"/>.
    /// </summary>
    public MarketRules Over(MarketRules rules, ParseResult parsed, decimal? highestBid = null)
    {
        // A converted document keeps its rates, for whatever mechanism it is later run with.
        if (
            parsed.GetValue(_rates) is { Length: > 0 }
            && (Mechanism(parsed) ?? rules.Mechanism) != "slots"
            && parsed.CommandResult.Command.Name != "convert"
        )
        {
            throw new InvalidInputException(_rates.Name, "this applies only to --mechanism slots");
        }

        decimal tick = parsed.GetValue(_tick) ?? rules.Tick;
        decimal Covering(decimal bid) => Amount.Trim(decimal.Ceiling(Math.Max(bid, rules.MaxBid) / tick) * tick);
        return rules with
        {
            Mechanism = Mechanism(parsed) ?? rules.Mechanism,
            Score = parsed.GetValue(_score)?.Trim().ToLowerInvariant() ?? rules.Score,
            Tick = tick,
            MaxBid = parsed.GetValue(_maxBid) ?? (highestBid is { } bid ? Covering(bid) : rules.MaxBid),
            Seed = parsed.GetValue(_seed) ?? rules.Seed,
            Rates = parsed.GetValue(_rates) is { Length: > 0 } rates ? rates : rules.Rates,
        };
    }

    private static decimal[]? ParseRates(string text)
    {
        decimal?[] rates = [.. text.Trim('[', ']').Split(',').Select(Flags.NumberIn)];
        return rates.Contains(null) ? null : [.. rates.OfType<decimal>()];
    }
}
