using System.CommandLine;
using OrleansGrid.Formats.Recognition;
using OrleansGrid.Formats.Series;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Inputs;

/// <summary><c>--prices</c> and <c>--other-load</c>, and how to read them.</summary>
internal sealed class SeriesFlags
{
    private const string LimitFlag = "--other-load-limit";

    private readonly bool _isLive;
    private readonly Flags _priceFlags;
    private readonly Option<string?> _prices;
    private readonly Option<string?> _priceColumn;
    private readonly Option<string?> _priceUnit;
    private readonly Option<decimal?> _fee;
    private readonly Option<decimal?> _tax;
    private readonly Option<decimal?> _exportPrice;
    private readonly Flags _loadFlags;
    private readonly Option<string?> _load;
    private readonly Option<string?> _loadColumn;
    private readonly Option<string?> _loadUnit;
    private readonly Option<string?> _loadLimit;

    /// <param name="command">It gets the options.</param>
    /// <param name="isLive">A running service gets every row, and knows the prices at once.</param>
    public SeriesFlags(Command command, bool isLive)
    {
        (_isLive, _priceFlags, _loadFlags) = (isLive, new Flags(command), new Flags(command));
        _prices = _priceFlags.Text("--prices", "CSV", "Energy prices: an export of ENTSO-E's, or any table of time and price.");
        _priceColumn = _priceFlags.Text(PriceReader.ColumnFlag, "NAME", "The column of the prices, by heading or number.");
        _priceUnit = _priceFlags.Choice(
            PriceReader.UnitFlag,
            PriceReader.Units,
            "What a price is for, where its heading does not tell; cents are for a kWh."
        );
        _fee = _priceFlags.Number("--fee", -1_000_000, 1_000_000, "Added to the price of each kWh, before tax.");
        _tax = _priceFlags.Share("--tax", "Added to price and fee, such as 25%.");
        _exportPrice = _priceFlags.Number(
            "--export-price",
            -1_000_000,
            1_000_000,
            "What a kWh of the site's own generation earns. Default: the file's, or 0."
        );
        _load = _loadFlags.Text("--other-load", "CSV", "The building's own load: a table of time and kW or amps, negative for generation.");
        _loadColumn = _loadFlags.Text(OtherLoadReader.ColumnFlag, "NAME", "The column of that load, by heading or number.");
        _loadUnit = _loadFlags.Choice(OtherLoadReader.UnitFlag, OtherLoadReader.Units, "Its unit, where its heading does not tell.");
        _loadLimit = _loadFlags.Text(LimitFlag, "ID", "The limit that it flows through. Default: the root.");
    }

    public bool IsGiven(ParseResult parsed) => (parsed.GetValue(_prices) ?? parsed.GetValue(_load)) is not null;

    /// <summary>A valid market, with the files in place of its own tariff and of that limit's other load.</summary>
    public Market AddTo(Market market, ParseResult parsed, TextFlags text, SeriesOptions options)
    {
        if (!market.Rules.IsCharging)
        {
            string why = $"this applies to a charging market, and this one is {market.Rules.Mechanism}";
            _priceFlags.RefuseAny(parsed, why);
            _loadFlags.RefuseAny(parsed, why);
        }

        bool hasPeriod = !_isLive && market.Sessions.Count > 0;
        options = options with
        {
            DecimalMark = text.DecimalMark(parsed),
            Use = text.Use,
            Wanted = hasPeriod ? new Interval(market.Sessions.Min(session => session.Arrive), market.Sessions.Max(session => session.Depart)) : null,
        };
        market = WithOtherLoad(WithPrices(market, parsed, text, options), parsed, text, options);

        // These tables are the last files to be read.
        text.RefuseUnused(parsed);
        if (options.DateOrder is not null && !text.Use.DateOrder)
        {
            throw new InvalidInputException(
                "--date-order",
                "this has no effect, since every date tells its day from its month; if they were swapped, give --swapped-days mend"
            );
        }

        if (IsGiven(parsed))
        {
            MarketCheck.Validate(market);
        }

        return market;
    }

    /// <summary>A log has times and numbers too, so it would be read. It is refused unless the user has chosen its column.</summary>
    private static string UnlessLog(string table, SeriesOptions options) =>
        options.Column is null && InputKinds.Of(table) == InputKind.Log ? throw InputKinds.Refusal(InputKind.Log) : table;

    private static Limit LimitNamed(string? id, Market market)
    {
        Limit[] found = [.. market.Limits.Where(limit => id is null ? limit.Parent is null : limit.Id == id)];
        return found is [var only]
            ? only
            : throw new InvalidInputException(
                LimitFlag,
                id is null
                    ? $"say which limit the load flows through; the roots are {Wording.Quoted(found.Select(limit => limit.Id))}"
                    : $"{Problems.Quote(id)} is not one of the limits, {Wording.Quoted(market.Limits.Select(limit => limit.Id))}"
            );
    }

    private Market WithPrices(Market market, ParseResult parsed, TextFlags text, SeriesOptions options)
    {
        if (parsed.GetValue(_prices) is not { } path)
        {
            _priceFlags.RefuseAny(parsed, "this applies only to prices, given with --prices");
            return market;
        }

        options = options with { Column = parsed.GetValue(_priceColumn), Unit = parsed.GetValue(_priceUnit) };
        var terms = new PriceTerms(parsed.GetValue(_fee) ?? 0, parsed.GetValue(_tax) ?? 0, parsed.GetValue(_exportPrice), IsDayAhead: !_isLive);
        PriceFile prices = text.ReadTable(
            path,
            InputKind.Prices,
            parsed,
            csv => PriceReader.Read(UnlessLog(csv, options), options, terms, TextFlags.NotesOf(parsed))
        );
        return (prices.Currency ?? market.Currency) == (market.Currency ?? prices.Currency)
            ? market with
            {
                Tariff = prices.Tariff,
                Currency = market.Currency ?? prices.Currency,
            }
            : throw new InvalidInputException(path, $"its prices are in {prices.Currency}, and the market's money is {market.Currency}");
    }

    private Market WithOtherLoad(Market market, ParseResult parsed, TextFlags text, SeriesOptions options)
    {
        if (parsed.GetValue(_load) is not { } path)
        {
            _loadFlags.RefuseAny(parsed, "this applies only to other load, given with --other-load");
            return market;
        }

        Limit loaded = LimitNamed(parsed.GetValue(_loadLimit), market);
        options = options with { Column = parsed.GetValue(_loadColumn), Unit = parsed.GetValue(_loadUnit) };
        List<OtherLoad> load = text.ReadTable(
            path,
            InputKind.OtherLoad,
            parsed,
            csv => OtherLoadReader.Read(UnlessLog(csv, options), options, market.Rules.Volts, TextFlags.NotesOf(parsed))
        );
        if (load.Max(period => (decimal?)Math.Abs(period.Amps)) is { } peak && peak > loaded.Amps)
        {
            TextFlags
                .NotesOf(parsed)
                .Warn(
                    $"the other load reaches {Wording.Number(peak)} A, which is more than the {Wording.Number(loaded.Amps)} A of {Problems.Quote(loaded.Id)}; "
                        + $"if its unit is wrong, name it with {OtherLoadReader.UnitFlag}"
                );
        }

        return market with
        {
            Limits = [.. market.Limits.Select(limit => limit.Id == loaded.Id ? limit with { OtherLoad = load } : limit)],
        };
    }
}
