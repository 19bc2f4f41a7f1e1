using System.Buffers;
using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Mechanisms.Graphs;
using OrleansGrid.Mechanisms.Peers;
using static OrleansGrid.Mechanisms.Problems;

namespace OrleansGrid.Mechanisms;

/// <summary>The checks on one item, which a whole document and a single request share.</summary>
internal static class FieldChecks
{
    public const int LongestId = 64;
    public const int LongestName = 1_000;
    public const int MostAmps = 1_000_000;
    public const int LongestStayDays = 366;
    public const decimal MostKwh = 1_000_000;
    public const decimal HighestBid = 1_000_000_000;

    // With this bound, ticks times a degree or a count of slots always fits in 64 bits.
    public const long MostTicks = 1_000_000_000;

    private const int LastYear = 9_000;
    private const decimal SmallestTick = 0.000000001m;
    private const decimal ShortestPeriodMinutes = 0.02m;
    private const decimal LongestPeriodMinutes = 44_640;

    private static readonly SearchValues<char> IdCharacters = SearchValues.Create(
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789._:-"
    );

    public static bool IsId(string? id) =>
        id is { Length: > 0 and <= LongestId } && char.IsAsciiLetterOrDigit(id[0]) && !id.AsSpan().ContainsAnyExcept(IdCharacters);

    public static void CheckId(this Problems problems, FieldPath at, string field, string? id)
    {
        if (!IsId(id))
        {
            problems.Add(at, field, $"{Quote(id)} is not an id: use 1 to {LongestId} of A-Z a-z 0-9 . _ : -, starting with a letter or digit");
        }
    }

    public static void CheckSettings(this Problems problems, Market market)
    {
        problems.CheckRules(market.Rules);
        problems.CheckName(FieldPath.Root, market.Name);
        problems.CheckRange(FieldPath.Root, "roundMinutes", market.RoundMinutes, ShortestPeriodMinutes, LongestPeriodMinutes);
        problems.CheckRange(FieldPath.Root, "settleMinutes", market.SettleMinutes, ShortestPeriodMinutes, LongestPeriodMinutes);
        if (market.TimeZone is { } zone && (zone.Length > LongestId || !TimeZoneInfo.TryFindSystemTimeZoneById(zone, out _)))
        {
            problems.Add(FieldPath.Root, "timeZone", $"timeZone {Quote(zone)} is not a zone that this machine knows, such as Europe/Oslo");
        }

        if (market.Currency is { } currency && !(currency.Length == 3 && currency.All(char.IsAsciiLetterUpper)))
        {
            problems.Add(FieldPath.Root, "currency", $"currency {Quote(currency)} is not a code of three capital letters, such as EUR");
        }

        if (market.Rules.IsCharging && market.RoundMinutes is { } minutes && minutes != market.Rules.SlotMinutes)
        {
            problems.Add(
                FieldPath.Root,
                "roundMinutes",
                $"{minutes} differs from slotMinutes {market.Rules.SlotMinutes}; a charging market closes a round each slot"
            );
        }
    }

    public static void CheckBid(this Problems problems, FieldPath at, decimal? bid, MarketRules rules)
    {
        if (bid < 0)
        {
            problems.Add(at, "bid", $"bid {bid} is below 0");
        }
        else if (bid > rules.MaxBid)
        {
            problems.Add(at, "bid", $"bid {bid} is above this market's maxBid of {rules.MaxBid}");
        }
    }

    public static void CheckDevice(this Problems problems, FieldPath at, Device device, MarketRules rules)
    {
        problems.CheckId(at, "id", device.Id);
        problems.CheckName(at, device.Name);
        if (rules.IsCharging)
        {
            problems.CheckCharger(at, device);
            return;
        }

        problems.CheckBid(at, device.Bid, rules);
        if (device.Limit is not null || device.Phases != Phases.None || device.MaxAmps is not null)
        {
            problems.Add(
                at,
                "limit",
                $"device {Quote(device.Id)} has a limit, phases or maxAmps, which belong to a charging market, and this one is {rules.Mechanism}"
            );
        }
    }

    public static void CheckLimit(this Problems problems, FieldPath at, Limit limit)
    {
        problems.CheckId(at, "id", limit.Id);
        problems.CheckName(at, limit.Name);
        problems.CheckRange(at, "amps", limit.Amps, 0, MostAmps);
        if (limit.Parent is not null)
        {
            problems.CheckId(at, "parent", limit.Parent);
        }

        for (int i = 0; i < limit.Caps.Count; i++)
        {
            Cap cap = limit.Caps[i];
            var capAt = new FieldPath(at.Dot("caps"), i);
            problems.CheckRange(capAt, "amps", cap.Amps, 0, MostAmps);
            problems.CheckPeriod(capAt, cap.From, cap.To, cap.Phase);
        }

        for (int i = 0; i < limit.OtherLoad.Count; i++)
        {
            OtherLoad load = limit.OtherLoad[i];
            var loadAt = new FieldPath(at.Dot("otherLoad"), i);
            problems.CheckRange(loadAt, "amps", load.Amps, -MostAmps, MostAmps);
            problems.CheckPeriod(loadAt, load.From, load.To, load.Phase);
        }
    }

    /// <summary>Periods may overlap only where one is a later correction of another.</summary>
    public static void CheckTariff(this Problems problems, string list, IReadOnlyList<TariffPeriod> tariff)
    {
        var lastKnownTogether = new Dictionary<DateTimeOffset, TariffPeriod>();
        foreach ((int index, TariffPeriod period) in tariff.Index().OrderBy(each => each.Item.From))
        {
            var at = new FieldPath(list, index);
            problems.CheckRange(at, "price", period.Price, -HighestBid, HighestBid);
            problems.CheckRange(at, "exportPrice", period.ExportPrice, -HighestBid, HighestBid);
            if (period.From < DateTimeOffset.UnixEpoch || period.To.Year > LastYear || period.KnownAt?.Year > LastYear)
            {
                problems.Add(at, "from", $"the price from {Time(period.From)} to {Time(period.To)} has a time outside 1970 to {LastYear}");
            }
            else if (period.To <= period.From)
            {
                problems.Add(at, "to", $"to {Time(period.To)} is not after from {Time(period.From)}");
            }
            else if (lastKnownTogether.TryGetValue(period.KnownAt ?? default, out TariffPeriod? earlier) && earlier.To > period.From)
            {
                problems.Add(at, "from", $"from {Time(period.From)} overlaps the price from {Time(earlier.From)} to {Time(earlier.To)}");
            }

            lastKnownTogether[period.KnownAt ?? default] = period;
        }
    }

    public static void CheckSession(this Problems problems, FieldPath at, ChargingSession session, MarketRules rules)
    {
        problems.CheckId(at, "id", session.Id);
        problems.CheckName(at, session.Name);
        problems.CheckBid(at, session.Bid, rules);
        problems.CheckRange(at, "kwh", session.Kwh, 0, MostKwh);
        if (session.Arrive < DateTimeOffset.UnixEpoch)
        {
            problems.Add(at, "arrive", $"arrive {Time(session.Arrive)} is before 1970");
        }
        else if (session.Depart < session.Arrive)
        {
            problems.Add(at, "depart", $"depart {Time(session.Depart)} is before arrive {Time(session.Arrive)}");
        }
        else if (session.Depart - session.Arrive > TimeSpan.FromDays(LongestStayDays))
        {
            problems.Add(at, "depart", $"depart {Time(session.Depart)} is more than {LongestStayDays} days after arrive {Time(session.Arrive)}");
        }
    }

    public static void CheckRange(this Problems problems, FieldPath at, string field, decimal? value, decimal least, decimal most)
    {
        if (value < least || value > most)
        {
            problems.Add(at, field, $"{field} {value} is outside {least} to {most}");
        }
    }

    private static void CheckPeriod(this Problems problems, FieldPath at, DateTimeOffset from, DateTimeOffset to, Phases phase)
    {
        if (to < from)
        {
            problems.Add(at, "to", $"to {Time(to)} is before from {Time(from)}");
        }

        if (phase is not (Phases.L1 or Phases.L2 or Phases.L3 or Phases.All))
        {
            problems.Add(at, "phase", $"phase {phase} is not one of L1, L2, L3; leave it out for all three");
        }
    }

    private static void CheckRules(this Problems problems, MarketRules rules)
    {
        FieldPath at = FieldPath.Root;
        problems.CheckRange(at, "tick", rules.Tick, SmallestTick, HighestBid);
        problems.CheckRange(at, "maxBid", rules.MaxBid, 0, HighestBid);
        problems.ThrowIfAny();
        if (rules.MaxBid % rules.Tick != 0)
        {
            problems.Add(at, "maxBid", $"maxBid {rules.MaxBid} is not a multiple of tick {rules.Tick}");
        }
        else if (rules.TicksDown(rules.MaxBid) > MostTicks)
        {
            problems.Add(at, "maxBid", $"maxBid {rules.MaxBid} is more than {MostTicks} ticks of {rules.Tick}");
        }

        GraphMechanism? onGraph = GraphMechanism.Find(rules.Mechanism);
        if (onGraph is null && !rules.IsCharging)
        {
            problems.Add(at, "mechanism", $"{Quote(rules.Mechanism)} is not one of {string.Join(", ", Solver.MechanismNames)}");
            return;
        }

        IReadOnlyList<string> scores = onGraph?.Scores ?? ChargingMechanism.Scores;
        if (!scores.Contains(rules.Score))
        {
            problems.Add(at, "score", $"{Quote(rules.Score)} is not a score of {rules.Mechanism}, which has {string.Join(", ", scores)}");
        }

        problems.CheckRange(at, "slotMinutes", rules.SlotMinutes, 1, 1_440);
        problems.CheckRange(at, "volts", rules.Volts, 1, 100_000);
        problems.CheckRange(at, "minimumKwh", rules.MinimumKwh, 0, MostKwh);
        if (rules.Clearing is not (null or MarketRules.SlotClearing or MarketRules.MinuteClearing))
        {
            problems.Add(at, "clearing", $"clearing {Quote(rules.Clearing)} is not one of slot, minute");
        }

        if (!rules.IsCharging && (rules.Clearing is not null || rules.MinimumKwh != 0))
        {
            string field = rules.Clearing is null ? "minimumKwh" : "clearing";
            problems.Add(at, field, $"{field} belongs to a charging market, and this one is {rules.Mechanism}");
        }

        PeerRules.CheckTrust(problems, rules);
        onGraph?.CheckRules(rules, problems);
    }

    private static void CheckCharger(this Problems problems, FieldPath at, Device device)
    {
        if (device.Bid is not null)
        {
            problems.Add(at, "bid", $"bid {device.Bid} is on device {Quote(device.Id)}; in a charging market bids belong to charging sessions");
        }

        if (device.Limit is null)
        {
            problems.Add(at, "limit", $"device {Quote(device.Id)} needs the id of the limit that it hangs under");
        }
        else
        {
            problems.CheckId(at, "limit", device.Limit);
        }

        if (device.Phases is <= Phases.None or > Phases.All)
        {
            problems.Add(at, "phases", $"device {Quote(device.Id)} needs one or more of L1, L2, L3");
        }

        problems.CheckRange(at, "minAmps", device.MinAmps, 0, MostAmps);
        problems.CheckRange(at, "maxAmps", device.MaxAmps, 1, MostAmps);
        if (device.MaxAmps is null)
        {
            problems.Add(at, "maxAmps", $"device {Quote(device.Id)} needs maxAmps");
        }
        else if (device.MaxAmps < device.MinAmps)
        {
            problems.Add(at, "maxAmps", $"maxAmps {device.MaxAmps} is below minAmps {device.MinAmps}");
        }
    }

    public static void CheckName(this Problems problems, FieldPath at, string? name)
    {
        if (name?.Length > LongestName)
        {
            problems.Add(at, "name", $"name {Quote(name)} is longer than {LongestName} characters");
        }
    }
}
