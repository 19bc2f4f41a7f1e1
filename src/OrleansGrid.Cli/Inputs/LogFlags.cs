using System.CommandLine;
using OrleansGrid.Formats.Logs;
using OrleansGrid.Formats.Modelling;
using OrleansGrid.Formats.Recognition;

namespace OrleansGrid.Cli.Inputs;

/// <summary><c>--log</c>, how to read it, and how to model the bids that it lacks.</summary>
internal sealed class LogFlags
{
    private readonly Flags _flags;
    private readonly Option<string?> _log;
    private readonly Option<string?> _energyUnit;
    private readonly Option<string?> _durationUnit;
    private readonly Option<string?> _swappedDays;
    private readonly Option<bool> _strict;
    private readonly Flags _bidFlags;
    private readonly Option<decimal?> _median;
    private readonly Option<decimal?> _sigma;
    private readonly Dictionary<LogField, Option<string?>> _columns;

    public LogFlags(Command command)
    {
        _flags = new Flags(command);
        _log = _flags.Text("--log", "FILE", "A log of charging sessions, as CSV, xlsx or JSON. Needs --amps or --feeder.");
        _strict = _flags.Switch("--strict", "Stop at a faulty row instead of skipping it.");
        _energyUnit = _flags.Choice("--energy-unit", ["Wh", "kWh", "MWh"], "The unit of the log's energy, where its heading does not tell.");
        _durationUnit = _flags.Choice(
            LogOptions.DurationUnitFlag,
            ["h", "min", "s"],
            "The unit of the log's durations, where their heading does not tell."
        );
        _swappedDays = _flags.Choice(
            LogOptions.SwappedDaysFlag,
            ["mend", "keep"],
            "Whether to undo a spreadsheet's swap of day and month, where the log does not tell."
        );
        _columns = Enum.GetValues<LogField>().ToDictionary(field => field, field => _flags.Text(LogOptions.FlagOf(field), "NAME", Describe(field)));
        _bidFlags = new Flags(command);
        _median = _bidFlags.Number("--bid-median", 0.000000001m, 1_000_000, "The median of the modelled bids, a kWh. Default 0.30.");
        _sigma = _bidFlags.Number("--bid-sigma", 0, 10, "The spread of the modelled log-normal bids. Default 0.6.");
    }

    public bool IsGiven(ParseResult parsed) => parsed.GetValue(_log) is not null;

    public BidModel Bids(ParseResult parsed)
    {
        var usual = new BidModel();
        return new BidModel { Median = parsed.GetValue(_median) ?? usual.Median, Sigma = parsed.GetValue(_sigma) ?? usual.Sigma };
    }

    /// <summary>The log's stays, or none if there is no log.</summary>
    public IReadOnlyList<LoggedStay> Read(ParseResult parsed, TextFlags text, TimeZoneInfo? zone, DateOrder? dateOrder)
    {
        if (parsed.GetValue(_log) is not { } path)
        {
            RefuseAny(parsed);
            return [];
        }

        var options = new LogOptions
        {
            Zone = zone,
            Strict = parsed.GetValue(_strict),
            DecimalMark = text.DecimalMark(parsed),
            EnergyUnit = parsed.GetValue(_energyUnit),
            DurationUnit = parsed.GetValue(_durationUnit),
            MendsSwappedDays = parsed.GetValue(_swappedDays) is { } choice ? choice == "mend" : null,
            Use = text.Use,
            DateOrder = dateOrder,
            Columns = _columns
                .Where(flag => parsed.GetValue(flag.Value) is not null)
                .ToDictionary(flag => flag.Key, flag => parsed.GetValue(flag.Value)!),
        };
        IReadOnlyList<LoggedStay> stays = text.ReadTable(path, InputKind.Log, parsed, log => LogReader.Read(log, options, TextFlags.NotesOf(parsed)));
        if (stays.All(stay => stay.Bid is not null))
        {
            _bidFlags.RefuseAny(parsed, "this has no effect, since every row of the log has a bid; add --bid-column none to model them");
        }

        return stays;
    }

    public void RefuseAny(ParseResult parsed)
    {
        const string Why = "this applies only to a charging log, given with --log";
        _flags.RefuseAny(parsed, Why);
        _bidFlags.RefuseAny(parsed, Why);
    }

    private static string Describe(LogField field) =>
        $"The log's {LogOptions.NameOf(field)} column, by heading or number"
        + field switch
        {
            LogField.Start or LogField.End => "; DATE+TIME for two columns.",
            LogField.Duration => ", in place of an end.",
            LogField.MeterStart or LogField.MeterEnd => ", in place of energy.",
            LogField.Energy => ".",
            _ => ", or none.",
        };
}
