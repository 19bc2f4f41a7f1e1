using OrleansGrid.Mechanisms.VertexCover;
using static OrleansGrid.Mechanisms.Problems;

namespace OrleansGrid.Mechanisms;

/// <summary>Checks a market as a whole: every item, and how the items refer to each other.</summary>
public static class MarketCheck
{
    internal const int DeepestLimit = 1_000;

    /// <summary>Returns only if the market is valid.</summary>
    /// <exception cref="InvalidInputException">It is not. The exception names each field and value.</exception>
    public static void Validate(Market market) => ValidLinkEnds(market);

    /// <summary>As <see cref="Validate"/>, and returns what <see cref="DevicePlaces.EndsOf"/> gave for its links.</summary>
    internal static int[] ValidLinkEnds(Market market)
    {
        int[] ends = [];
        var problems = new Problems();
        problems.CheckSettings(market);
        problems.ThrowIfAny();

        var devices = new DevicePlaces(market.Devices);
        for (int i = 0; i < market.Devices.Count; i++)
        {
            var at = new FieldPath("devices", i);
            problems.CheckDevice(at, market.Devices[i], market.Rules);
            if (devices.IsRepeat(i))
            {
                AddRepeat(problems, at, market.Devices[i].Id);
            }
        }

        if (market.Rules.IsCharging)
        {
            CheckAbsent(problems, "links", market.Links.Count, market.Rules);
            problems.CheckTariff("tariff", market.Tariff);
            CheckFeeders(problems, market);
            CheckSessions(problems, market, devices);
        }
        else
        {
            CheckAbsent(problems, "limits", market.Limits.Count, market.Rules);
            CheckAbsent(problems, "tariff", market.Tariff.Count, market.Rules);
            CheckAbsent(problems, "sessions", market.Sessions.Count, market.Rules);
            CheckLinks(problems, market.Links, ends = devices.EndsOf(market.Links));
            CheckPenalties(problems, market, ends);
        }

        problems.ThrowIfAny();
        return ends;
    }

    /// <summary>Checks that the limit reaches a root. Returns false after reporting why it does not.</summary>
    internal static bool CheckAncestry(Problems problems, FieldPath at, Limit limit, IReadOnlyDictionary<string, Limit> limits)
    {
        var path = new List<string> { limit.Id };
        for (string? parent = limit.Parent; parent is not null; parent = limits[parent].Parent)
        {
            path.Add(parent);
            if (!limits.ContainsKey(parent))
            {
                problems.Add(at, "parent", $"parent {Quote(parent)} of {Quote(path[^2])} is not a limit of this market");
                return false;
            }

            if (parent == limit.Id || path.Count > DeepestLimit)
            {
                int repeat = path.FindIndex(id => path.IndexOf(id) != path.LastIndexOf(id));
                FormattableString why =
                    repeat < 0
                        ? (FormattableString)$"parent {Quote(limit.Parent)} puts {Quote(limit.Id)} more than {DeepestLimit} limits deep"
                        : $"parent {Quote(limit.Parent)} leads to a cycle of limits: {string.Join(" > ", path.Take(path.IndexOf(path[repeat], repeat + 1) + 1))}";
                problems.Add(at, "parent", why);
                return false;
            }
        }

        return true;
    }

    internal static void CheckEnds(Problems problems, FieldPath at, Link link)
    {
        if (link.A == link.B)
        {
            problems.Add(at, at.List is null ? "link" : "", $"device {Quote(link.A)} cannot be linked to itself");
        }
    }

    /// <summary>Checks that the rules take the link's penalty, if it has one, and that it is in range.</summary>
    internal static void CheckPenalty(Problems problems, FieldPath path, Link link, MarketRules rules)
    {
        if (link.Penalty is not { } penalty)
        {
            return;
        }

        if (VertexCoverMechanism.WhyNoPenalties(rules) is { } reason)
        {
            problems.Add(path, "penalty", $"the link of {Quote(link.A)} and {Quote(link.B)} has a penalty of {penalty}, but {reason}");
        }
        else
        {
            problems.CheckRange(path, "penalty", penalty, 0, FieldChecks.HighestBid);
        }
    }

    internal static string PenaltyInWords(decimal? penalty) =>
        penalty is null ? "no penalty" : FormattableString.Invariant($"a penalty of {penalty}");

    private static void CheckPenalties(Problems problems, Market market, int[] ends)
    {
        if (!market.HasPenalties())
        {
            return;
        }

        bool takesNone = VertexCoverMechanism.WhyNoPenalties(market.Rules) is not null;
        var firstMention = new Dictionary<(int, int), int>();
        foreach ((int index, Link link) in market.Links.Index())
        {
            var at = new FieldPath("links", index);
            CheckPenalty(problems, at, link, market.Rules);
            if (takesNone && link.Penalty is not null)
            {
                // Every other penalty would repeat the fault.
                return;
            }

            (int a, int b) = (ends[2 * index], ends[(2 * index) + 1]);
            (int Low, int High) pair = (Math.Min(a, b), Math.Max(a, b));
            if (pair.Low != DevicePlaces.Unknown && !firstMention.TryAdd(pair, index) && market.Links[firstMention[pair]].Penalty != link.Penalty)
            {
                int first = firstMention[pair];
                problems.Add(
                    at,
                    "penalty",
                    $"the link of {Quote(link.A)} and {Quote(link.B)} has {PenaltyInWords(link.Penalty)} here, and {PenaltyInWords(market.Links[first].Penalty)} in links[{first}]"
                );
            }
        }
    }

    private static void AddRepeat(Problems problems, FieldPath at, string id) => problems.Add(at, "id", $"id {Quote(id)} is repeated");

    private static void CheckAbsent(Problems problems, string list, int count, MarketRules rules)
    {
        if (count > 0)
        {
            problems.Add(FieldPath.Root, list, $"the mechanism {rules.Mechanism} takes no {list}, and there are {count}");
        }
    }

    private static void CheckLinks(Problems problems, IReadOnlyList<Link> links, int[] ends)
    {
        for (int i = 0; i < links.Count; i++)
        {
            (int a, int b) = (ends[2 * i], ends[(2 * i) + 1]);
            if (a != b && a != DevicePlaces.Unknown && b != DevicePlaces.Unknown)
            {
                continue;
            }

            var at = new FieldPath("links", i);
            CheckEnds(problems, at, links[i]);
            foreach ((int place, string end) in (ReadOnlySpan<(int, string)>)[(a, links[i].A), (b, links[i].B)])
            {
                if (place == DevicePlaces.Unknown)
                {
                    problems.Add(at, "", $"{Quote(end)} is not a device of this market");
                }
            }
        }
    }

    private static void CheckFeeders(Problems problems, Market market)
    {
        var ids = new HashSet<string>(market.Limits.Count);
        foreach ((int index, Limit limit) in market.Limits.Index())
        {
            var at = new FieldPath("limits", index);
            problems.CheckLimit(at, limit);
            if (!ids.Add(limit.Id))
            {
                AddRepeat(problems, at, limit.Id);
            }
        }

        problems.ThrowIfAny();
        Dictionary<string, Limit> limits = market.Limits.ToDictionary(l => l.Id);
        for (int i = 0; i < market.Limits.Count; i++)
        {
            // Every limit below a broken one would repeat its fault.
            if (!CheckAncestry(problems, new FieldPath("limits", i), market.Limits[i], limits))
            {
                break;
            }
        }

        for (int i = 0; i < market.Devices.Count; i++)
        {
            if (market.Devices[i].Limit is { } limit && !limits.ContainsKey(limit))
            {
                problems.Add(new FieldPath("devices", i), "limit", $"{Quote(limit)} is not a limit of this market");
            }
        }
    }

    private static void CheckSessions(Problems problems, Market market, DevicePlaces devices)
    {
        // Each device has its own ids.
        var ids = new HashSet<(string Device, string Id)>(market.Sessions.Count);
        foreach ((int index, ChargingSession session) in market.Sessions.Index())
        {
            var at = new FieldPath("sessions", index);
            problems.CheckSession(at, session, market.Rules);
            if (!devices.Contains(session.Device))
            {
                problems.Add(at, "device", $"{Quote(session.Device)} is not a device of this market");
            }

            if (!ids.Add((session.Device, session.Id)))
            {
                problems.Add(at, "id", $"id {Quote(session.Id)} is repeated on device {Quote(session.Device)}");
            }
        }

        var lastOnDevice = new Dictionary<string, ChargingSession>();
        foreach ((int index, ChargingSession session) in market.Sessions.Index().OrderBy(s => s.Item.Arrive).ThenBy(s => s.Item.Depart))
        {
            if (lastOnDevice.TryGetValue(session.Device, out ChargingSession? earlier) && earlier.Depart > session.Arrive)
            {
                problems.Add(
                    new FieldPath("sessions", index),
                    "arrive",
                    $"arrive {Time(session.Arrive)} overlaps {Quote(earlier.Id)}, which has device {Quote(session.Device)} until {Time(earlier.Depart)}"
                );
                continue;
            }

            lastOnDevice[session.Device] = session;
        }
    }
}
