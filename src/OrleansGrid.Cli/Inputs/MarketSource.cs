using System.CommandLine;
using OrleansGrid.Formats.Feeders;
using OrleansGrid.Formats.Logs;
using OrleansGrid.Formats.Modelling;
using OrleansGrid.Formats.Series;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Inputs;

/// <summary>Every way of giving a command its market: a FILE, or a charging log on a feeder or under one limit.</summary>
internal sealed class MarketSource
{
    private readonly MarketFile _file;
    private readonly LogFlags _log;
    private readonly SiteFlags _site;
    private readonly SeriesFlags _series;
    private readonly Flags _dates;
    private readonly Option<string?> _dateOrder;
    private readonly Flags _charging;
    private readonly Option<string?> _zone;
    private readonly Option<string?> _from;
    private readonly Option<string?> _to;
    private readonly Option<int?> _slotMinutes;
    private readonly Option<int?> _volts;
    private readonly Option<string?> _clearing;
    private readonly Option<decimal?> _minimumKwh;
    private readonly Option<string?> _currency;

    /// <param name="command">It gets the options.</param>
    /// <param name="isLive">Whether the market is for a running service, and not one to be played from the past.</param>
    public MarketSource(Command command, bool isLive = false)
    {
        _log = new LogFlags(command);
        _site = new SiteFlags(command);
        _series = new SeriesFlags(command, isLive);
        _dates = new Flags(command);
        _dateOrder = _dates.Choice("--date-order", ["dmy", "mdy", "ymd"], "How to read 01/02/2024, where no other date tells.");
        _charging = new Flags(command);
        _clearing = _charging.Choice(
            "--clearing",
            [MarketRules.SlotClearing, MarketRules.MinuteClearing],
            "How often the auction runs. Default: minute under planned, otherwise slot."
        );
        _minimumKwh = _charging.Number(
            "--minimum-kwh",
            0,
            FieldChecks.MostKwh,
            "The energy of a device's first stay in a day that comes before all bids."
        );
        _currency = _charging.Text("--currency", "CODE", "The money of bids and prices, such as EUR. Default: the one that the prices name.");
        _zone = _charging.Text("--time-zone", "ZONE", "The zone of times that have no offset, such as Europe/Oslo. Default UTC.");
        _from = _charging.Text("--from", "TIME", "Keep the charging sessions that arrive at or after this, such as 2020-01-01.");
        _to = _charging.Text("--to", "TIME", "Keep the charging sessions that arrive before this.");
        _slotMinutes = _charging.Whole("--slot-minutes", 1, 1_440, "The length of a slot. Default 15.");
        _volts = _charging.Whole("--volts", 1, 100_000, "The voltage from phase to neutral. Default: the feeder's, or 230.");
        _file = new MarketFile(command, ArgumentArity.ZeroOrOne);
    }

    /// <summary>The zone that the user named, if any.</summary>
    public TimeZoneInfo? Zone(ParseResult parsed) => parsed.GetValue(_zone) is { } name ? TimeZones.Named(name) : null;

    /// <summary>The validated market. Notes and warnings go to the command's standard error.</summary>
    public Market Read(ParseResult parsed) =>
        Completed(_file.PathIn(parsed) is not null ? FromFile(parsed) : FromLog(parsed, unsaidAmps: null).Given(TextFlags.NotesOf(parsed)), parsed);

    /// <summary>The same for a command that varies the market, so a log needs no limit. It clears by the minute unless it is told otherwise.</summary>
    public ScalableSite ReadScalable(ParseResult parsed)
    {
        if (_file.PathIn(parsed) is not null)
        {
            Market document = Read(parsed);
            return new ScalableSite(document, amps => document with { Limits = ScalableSite.WithRootsOf(amps, document.Limits) });
        }

        LoggedSite logged = FromLog(parsed, unsaidAmps: FieldChecks.MostAmps);
        logged = logged with
        {
            Model = logged.Model with { Rules = logged.Model.Rules with { Clearing = logged.Model.Rules.Clearing ?? MarketRules.MinuteClearing } },
        };
        Market bare = logged.Given(TextFlags.NotesOf(parsed));
        Market given = Completed(bare, parsed);
        Limit? loaded = given.Limits.Where((limit, place) => limit.OtherLoad != bare.Limits[place].OtherLoad).SingleOrDefault();

        // The tables of prices and other load are read once.
        Market Variant(LoggedSite site)
        {
            Market market = site.Given(Notes.None);
            if (loaded is not null && !market.Limits.Any(limit => limit.Id == loaded.Id))
            {
                throw new InvalidInputException(
                    "--other-load-limit",
                    $"{Problems.Quote(loaded.Id)} is left out where it cannot bind; add --all-limits"
                );
            }

            Limit[] limits = [.. market.Limits.Select(limit => limit.Id == loaded?.Id ? limit with { OtherLoad = loaded.OtherLoad } : limit)];
            return given with { Limits = limits, Devices = market.Devices, Sessions = market.Sessions };
        }

        FeederLayout layout = logged.Model.FeederLayout;
        var scalable = new ScalableSite(
            given,
            amps =>
                Variant(
                    logged with
                    {
                        Model = logged.Model with { FeederLayout = layout with { Limits = ScalableSite.WithRootsOf(amps, layout.Limits) } },
                    }
                )
        );
        DriverPool? pool = logged.Stays.Count == 0 ? null : new DriverPool(logged.Stays, given.Rules.Seed);
        return pool is null ? scalable : scalable with { Drivers = (pool, drivers => Variant(logged with { Stays = pool.StaysOf(drivers) })) };
    }

    private Period PeriodOf(ParseResult parsed) => Period.Parse(parsed.GetValue(_from), parsed.GetValue(_to), Zone(parsed) ?? TimeZoneInfo.Utc);

    /// <summary>With its currency, zone, prices and other load.</summary>
    private Market Completed(Market market, ParseResult parsed)
    {
        if (!_log.IsGiven(parsed) && !_series.IsGiven(parsed))
        {
            _dates.RefuseAny(parsed, "this applies only to a table, given with --log, --prices or --other-load");
        }

        // The days of a minimum go by the market's zone.
        string? zone = market.TimeZone ?? (market.Rules.MinimumKwh > 0 ? Zone(parsed)?.Id : null);
        market = market with { Currency = parsed.GetValue(_currency)?.Trim().ToUpperInvariant() ?? market.Currency, TimeZone = zone };
        MarketCheck.Validate(market);
        TimeZoneInfo? zoneOfTables = Zone(parsed) ?? (market.TimeZone is null ? null : market.Zone());
        return _series.AddTo(market, parsed, _file.Text, new SeriesOptions { Zone = zoneOfTables, DateOrder = DateOrderOf(parsed) });
    }

    private DateOrder? DateOrderOf(ParseResult parsed) =>
        parsed.GetValue(_dateOrder) is { } order ? Enum.Parse<DateOrder>(order, ignoreCase: true) : null;

    private Market FromFile(ParseResult parsed)
    {
        Period period = PeriodOf(parsed);
        if (_log.IsGiven(parsed))
        {
            throw new InvalidInputException("--log", "give either FILE or --log, not both");
        }

        _log.RefuseAny(parsed);
        _site.RefuseAny(parsed);
        Market market = _file.Read(parsed);
        if (!market.Rules.IsCharging)
        {
            _charging.RefuseAny(parsed, $"this applies to a charging market, and this one is {market.Rules.Mechanism}");
        }

        return market with
        {
            Rules = WithChargingFlags(market.Rules, parsed),
            Sessions = period.Choose(market.Sessions, session => session.Arrive, TextFlags.NotesOf(parsed)),
        };
    }

    private LoggedSite FromLog(ParseResult parsed, int? unsaidAmps)
    {
        Period period = PeriodOf(parsed);
        _file.Graph.RefuseAny(parsed);
        if (!_log.IsGiven(parsed) && !_site.HasFeeder(parsed))
        {
            throw new InvalidInputException("", "give a FILE, or --log CSV with --amps N or --feeder FILE. See --help.");
        }

        if (_file.Rules.Mechanism(parsed) is not (null or MarketRules.Charging))
        {
            throw new InvalidInputException("--mechanism", "a log or a feeder makes a charging market");
        }

        Notes notes = TextFlags.NotesOf(parsed);
        FeederLayout site = _site.Read(parsed, _file.Text, parsed.GetValue(_volts), unsaidAmps);
        IReadOnlyList<LoggedStay> stays = period.Choose(_log.Read(parsed, _file.Text, Zone(parsed), DateOrderOf(parsed)), stay => stay.Start, notes);
        MarketRules rules = _file.Rules.Over(ModelledMarket.DefaultRules, parsed, stays.Max(stay => stay.Bid) ?? 0);
        rules = WithChargingFlags(rules with { Volts = site.Volts ?? rules.Volts }, parsed);
        TimeZoneInfo zone = Zone(parsed) ?? TimeZoneInfo.Utc;
        return new LoggedSite(
            new ModelledMarket(rules, site, _site.Chargers(parsed), _log.Bids(parsed)),
            [.. stays],
            (market, layout, said) => _site.Finish(market, layout, zone, parsed, said)
        );
    }

    private MarketRules WithChargingFlags(MarketRules rules, ParseResult parsed) =>
        rules with
        {
            SlotMinutes = parsed.GetValue(_slotMinutes) ?? rules.SlotMinutes,
            Volts = parsed.GetValue(_volts) ?? rules.Volts,
            Clearing = parsed.GetValue(_clearing) ?? rules.Clearing,
            MinimumKwh = parsed.GetValue(_minimumKwh) ?? rules.MinimumKwh,
        };

    /// <summary>A log and its site, before the one is put on the other.</summary>
    private sealed record LoggedSite(ModelledMarket Model, List<LoggedStay> Stays, Func<Market, FeederLayout, Notes, Market> Finish)
    {
        public Market Given(Notes notes) => Finish(Model.Of(Stays, notes), Model.FeederLayout, notes);
    }
}
