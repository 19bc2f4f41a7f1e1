using System.CommandLine;
using OrleansGrid.Formats.Feeders;
using OrleansGrid.Formats.Logs;
using OrleansGrid.Formats.Modelling;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Inputs;

/// <summary>Every way of giving a command its market: a FILE, or a charging log on a feeder or under one limit.</summary>
internal sealed class MarketSource
{
    private readonly MarketFile _file;
    private readonly LogFlags _log;
    private readonly SiteFlags _site;
    private readonly Flags _charging;
    private readonly Option<string?> _zone;
    private readonly Option<string?> _from;
    private readonly Option<string?> _to;
    private readonly Option<int?> _slotMinutes;
    private readonly Option<int?> _volts;

    public MarketSource(Command command)
    {
        _log = new LogFlags(command);
        _site = new SiteFlags(command);
        _charging = new Flags(command);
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
    public Market Read(ParseResult parsed)
    {
        var period = Period.Parse(parsed.GetValue(_from), parsed.GetValue(_to), Zone(parsed) ?? TimeZoneInfo.Utc);
        Market market = _file.PathIn(parsed) is not null ? FromFile(parsed, period) : FromLog(parsed, period);
        MarketCheck.Validate(market);
        return market;
    }

    private Market FromFile(ParseResult parsed, Period period)
    {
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
            Rules = WithSupply(market.Rules, parsed),
            Sessions = period.Choose(market.Sessions, session => session.Arrive, TextFlags.NotesOf(parsed)),
        };
    }

    private Market FromLog(ParseResult parsed, Period period)
    {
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
        FeederLayout site = _site.Read(parsed, _file.Text, parsed.GetValue(_volts));
        IReadOnlyList<LoggedStay> stays = period.Choose(_log.Read(parsed, _file.Text, Zone(parsed)), stay => stay.Start, notes);
        MarketRules rules = _file.Rules.Over(ModelledMarket.DefaultRules, parsed, stays.Max(stay => stay.Bid) ?? 0);
        rules = WithSupply(rules with { Volts = site.Volts ?? rules.Volts }, parsed);
        Market market = new ModelledMarket(rules, site, _site.Chargers(parsed), _log.Bids(parsed)).Of(stays, notes);
        return _site.Trim(market, parsed);
    }

    private MarketRules WithSupply(MarketRules rules, ParseResult parsed) =>
        rules with
        {
            SlotMinutes = parsed.GetValue(_slotMinutes) ?? rules.SlotMinutes,
            Volts = parsed.GetValue(_volts) ?? rules.Volts,
        };
}
