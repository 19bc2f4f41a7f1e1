namespace OrleansGrid.Mechanisms.Charging;

/// <summary><c>charging</c> on a whole market. Sites share nothing, so each is cleared on its own.</summary>
internal static class ChargingMechanism
{
    public const string UrgencyScore = "urgency";

    public static IReadOnlyList<string> Scores { get; } = [MarketRules.BidScore, UrgencyScore];

    public static SessionResult[] Solve(Market market) => Price(market, Allocate(market));

    /// <summary>The allocation alone: a stay for each charging session, in their order.</summary>
    public static Stay[] Allocate(Market market)
    {
        Stay[] stays = StaysOf(market);
        Supply supply = SupplyOf(market);
        foreach (IEnumerable<Stay> site in BySite(market, stays))
        {
            Allocation.Run(site, supply, long.MinValue, long.MaxValue);
        }

        return stays;
    }

    /// <summary>The result of each stay that <see cref="Allocate"/> gave, in their order.</summary>
    public static SessionResult[] Price(Market market, Stay[] stays)
    {
        Supply supply = SupplyOf(market);
        Dictionary<Stay, SessionResult> results = BySite(market, stays).SelectMany(site => PriceEach(site, supply, market.Rules)).ToDictionary();
        return [.. stays.Select(stay => results[stay])];
    }

    /// <summary>Prices the allocated stays of one site, showing each only those that overlap it.</summary>
    public static IEnumerable<(Stay Stay, SessionResult Result)> PriceEach(IEnumerable<Stay> site, Supply supply, MarketRules rules)
    {
        var toCome = new Queue<Stay>(site.OrderBy(stay => stay.FirstSlot));
        var present = new List<Stay>();
        while (toCome.TryDequeue(out Stay? stay))
        {
            present.RemoveAll(earlier => earlier.EndSlot <= stay.FirstSlot);
            yield return (stay, StayPrice.Of(stay, present.Concat(toCome.TakeWhile(later => later.FirstSlot < stay.EndSlot)), supply, rules));
            present.Add(stay);
        }
    }

    /// <summary>A stay for each charging session, in their order, with nothing granted yet.</summary>
    public static Stay[] StaysOf(Market market)
    {
        Dictionary<string, Device> devices = market.Devices.ToDictionary(device => device.Id);
        return [.. market.Sessions.Select(session => new Stay(session, devices[session.Device], market.Rules))];
    }

    /// <summary>The root above each limit of a valid forest.</summary>
    public static Dictionary<string, string> Roots(IReadOnlyCollection<Limit> limits)
    {
        Dictionary<string, string?> parentOf = limits.ToDictionary(limit => limit.Id, limit => limit.Parent);
        return limits.ToDictionary(
            limit => limit.Id,
            limit =>
            {
                string root = limit.Id;
                while (parentOf[root] is { } parent)
                {
                    root = parent;
                }

                return root;
            }
        );
    }

    private static Supply SupplyOf(Market market) => Supply.Constant(market.Limits, new SlotGrid(market.Rules.SlotMinutes));

    private static IEnumerable<IEnumerable<Stay>> BySite(Market market, Stay[] stays)
    {
        Dictionary<string, string> rootOf = Roots(market.Limits);
        return stays.GroupBy(stay => rootOf[stay.Limit]);
    }
}
