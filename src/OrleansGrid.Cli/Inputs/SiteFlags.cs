using System.CommandLine;
using System.CommandLine.Parsing;
using OrleansGrid.Formats.Feeders;
using OrleansGrid.Formats.Feeders.Files;
using OrleansGrid.Formats.Modelling;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Inputs;

/// <summary>Where a log's cars charge, and on what chargers.</summary>
internal sealed class SiteFlags
{
    private readonly Flags _flags;
    private readonly Flags _feederFlags;
    private readonly Option<string?> _feeder;
    private readonly Option<decimal?> _transformerKva;
    private readonly Option<int?> _cableAmps;
    private readonly Option<string[]> _open;
    private readonly Option<bool> _allLimits;
    private readonly Option<string?> _feederLoad;
    private readonly Option<int?> _amps;
    private readonly Option<decimal?> _headroom;
    private readonly Option<string?> _phases;
    private readonly Option<int?> _minAmps;
    private readonly Option<int?> _maxAmps;

    public SiteFlags(Command command)
    {
        _flags = new Flags(command);
        _amps = _flags.Whole("--amps", 0, FieldChecks.MostAmps, "One limit over all chargers, or over each source of a feeder, in amps a phase.");
        _feederFlags = new Flags(command);
        _feeder = _feederFlags.Text("--feeder", "FILE", "An OpenDSS master file, or a pandapower network as JSON.");
        _transformerKva = _feederFlags.Number(
            "--transformer-kva",
            0,
            1_000_000,
            "The rating of a transformer that the feeder lacks, does not rate, or rates implausibly."
        );
        _cableAmps = _feederFlags.Whole(
            "--cable-amps",
            0,
            FieldChecks.MostAmps,
            "The rating of the cables that the feeder does not rate, or rates implausibly."
        );
        _open = _feederFlags.Repeated("--open", "NAME", "Switch a branch of the feeder off, such as line.12. May be repeated.");
        _allLimits = _feederFlags.Switch("--all-limits", "Keep the limits that can never bind, for a market that will get more chargers.");
        _feederLoad = _feederFlags.Choice(
            FeederOptions.LoadFlag,
            ["all", "no-generation", "none"],
            "What counts of the feeder's own load and generation. Default: all, or none with --headroom or --other-load."
        );
        _headroom = _flags.Share("--headroom", "The share of every limit to leave for other load, in place of a feeder's own. Default 0.");
        _phases = _flags.Choice("--phases", ["1", "3"], "Phases a charger. Default: those of its load, or one each in turn.");
        _minAmps = _flags.Whole("--min-amps", 0, FieldChecks.MostAmps, "The least current on which a car charges. Default 6.");
        _maxAmps = _flags.Whole("--max-amps", 1, FieldChecks.MostAmps, "A charger's current, where the log gives no power. Default 32.");
    }

    public bool HasFeeder(ParseResult parsed) => parsed.GetValue(_feeder) is not null;

    public FeederLayout Read(ParseResult parsed, TextFlags files, int? volts, int? unsaidAmps)
    {
        decimal headroom = parsed.GetValue(_headroom) ?? 0;
        if (parsed.GetValue(_feeder) is not { } path)
        {
            _feederFlags.RefuseAny(parsed, "this applies only to a feeder, given with --feeder");
            int amps =
                parsed.GetValue(_amps)
                ?? unsaidAmps
                ?? throw new InvalidInputException("--log", "say where the cars charge, with --amps N or --feeder FILE");
            return FeederLayout.UnderOneLimit(amps).Leaving(headroom);
        }

        var options = new FeederOptions
        {
            SupplyAmps = parsed.GetValue(_amps),
            TransformerKva = parsed.GetValue(_transformerKva),
            CableAmps = parsed.GetValue(_cableAmps),
            Opened = parsed.GetValue(_open) ?? [],
            Volts = volts,
            Load = OwnLoadOf(parsed),
        };
        FeederLayout feeder = FeederFile.Read(path, options, file => files.Read(file, parsed), TextFlags.NotesOf(parsed));
        return parsed.GetValue(_phases) == "3" && feeder.Loads.All(load => load.Phases is Phases.L1 or Phases.L2 or Phases.L3)
            ? throw new InvalidInputException("--phases", "this has no effect, since every load of the feeder has one phase")
            : feeder.Leaving(headroom);
    }

    /// <summary>Fits a feeder to the cars that have been put on it. It may be called for several markets of one layout.</summary>
    public Market Finish(Market market, FeederLayout site, TimeZoneInfo zone, ParseResult parsed, Notes notes)
    {
        if (!HasFeeder(parsed))
        {
            return market;
        }

        Market trimmed = FeederMarket.Trim(market, parsed.GetValue(_allLimits), notes, site.OwnLoad, Written(parsed, "--other-load-limit"));
        return LoadedLimits.Of(trimmed, site.OwnLoad, zone, notes);
    }

    public ChargerModel Chargers(ParseResult parsed)
    {
        var usual = new ChargerModel();
        var model = new ChargerModel
        {
            PhaseCount = parsed.GetValue(_phases) switch
            {
                "1" => 1,
                "3" => 3,
                _ => null,
            },
            MinAmps = parsed.GetValue(_minAmps) ?? usual.MinAmps,
            MaxAmps = parsed.GetValue(_maxAmps) ?? usual.MaxAmps,
        };
        return model.MinAmps <= model.MaxAmps
            ? model
            : throw new InvalidInputException("--max-amps", $"{model.MaxAmps} is below --min-amps {model.MinAmps}");
    }

    public void RefuseAny(ParseResult parsed)
    {
        const string Why = "this does not apply to FILE, which is a whole market; give a charging log with --log";
        _flags.RefuseAny(parsed, Why);
        _feederFlags.RefuseAny(parsed, Why);
    }

    /// <summary>The value of a flag of another group, which a command may not have.</summary>
    private static string? Written(ParseResult parsed, string flag) =>
        parsed.CommandResult.Children.OfType<OptionResult>().FirstOrDefault(given => given.Option.Name == flag)?.Tokens is [var value, ..]
            ? value.Value
            : null;

    /// <summary>A headroom or a table stands for the same load as the feeder's own, which would then count twice.</summary>
    private OwnLoad? OwnLoadOf(ParseResult parsed)
    {
        bool hasTable = Written(parsed, "--other-load") is not null;
        switch (parsed.GetValue(_feederLoad))
        {
            case "none":
                return OwnLoad.None;
            case not null when hasTable:
                throw new InvalidInputException(FeederOptions.LoadFlag, "give either the feeder's own load or --other-load, not both");
            case { } choice:
                return choice == "all" ? OwnLoad.All : OwnLoad.NoGeneration;
            case null when hasTable || parsed.GetValue(_headroom) is not null:
                TextFlags
                    .NotesOf(parsed)
                    .Note($"{(hasTable ? "--other-load" : "--headroom")} stands in for the feeder's own load, which is not read");
                return OwnLoad.None;
            default:
                return null;
        }
    }
}
