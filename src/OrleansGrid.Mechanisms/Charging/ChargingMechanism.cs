using OrleansGrid.Mechanisms.Planning;
using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Mechanisms.Charging;

/// <summary>The stays under one root limit, with what it had to give them.</summary>
internal sealed record AllocatedSite(Stay[] Stays, Supply Supply);

/// <summary>A market with every slot granted: a stay for each charging session, in their order, and the same stays by site.</summary>
internal sealed record AllocatedMarket(Stay[] Stays, AllocatedSite[] Sites);

/// <summary><c>charging</c> on a whole market. Sites share nothing, so each is cleared on its own.</summary>
internal static class ChargingMechanism
{
    public const string UrgencyScore = "urgency";

    private const int StaysInBatch = 512;

    public static IReadOnlyList<string> Scores { get; } = [MarketRules.BidScore, UrgencyScore, MarketRules.PlannedScore];

    public static SessionResult[] Solve(Market market) => ToldApart(market.Sessions, Price(market, Allocate(market)));

    /// <summary>The results of these sessions, each with its device if its id is another's too.</summary>
    public static SessionResult[] ToldApart(IReadOnlyList<ChargingSession> sessions, IEnumerable<SessionResult> results)
    {
        Dictionary<string, int> uses = sessions.CountBy(session => session.Id).ToDictionary();
        return [.. sessions.Zip(results, (session, result) => uses[session.Id] > 1 ? result with { Device = session.Device } : result)];
    }

    /// <summary>The plan and the allocation, with no prices.</summary>
    public static AllocatedMarket Allocate(Market market)
    {
        Stay[] stays = StaysOf(market);
        AllocatedSite[] sites = SitesOf(market, stays);
        foreach ((Stay[] own, Supply supply) in sites)
        {
            if (market.Rules.HasPlan)
            {
                new SitePlan(market.Rules, supply, new Arrivals([])).Run(own, long.MinValue, long.MaxValue, replanFirst: false);
            }

            Allocation.Run(own, supply, long.MinValue, long.MaxValue);
        }

        return new AllocatedMarket(stays, sites);
    }

    /// <summary>The result of each stay, in their order.</summary>
    public static SessionResult[] Price(Market market, AllocatedMarket allocated)
    {
        Dictionary<Stay, SessionResult> results = allocated
            .Sites.SelectMany(site => PriceEach(site, market.Rules, stay => BilledAt(stay, market.Rules)))
            .ToDictionary();
        return [.. allocated.Stays.Select(stay => results[stay])];
    }

    /// <summary>The start of the first round after a stay's last slot.</summary>
    public static DateTimeOffset BilledAt(Stay stay, MarketRules rules) =>
        rules.Rounds.StartOf(rules.Rounds.FirstFrom(rules.Slots.StartOf(stay.EndSlot)));

    /// <summary>Prices the stays of one site on every core, showing each only those that overlap it.</summary>
    public static IEnumerable<(Stay Stay, SessionResult Result)> PriceEach(AllocatedSite site, MarketRules rules, Func<Stay, DateTimeOffset> billedAt)
    {
        Stay[] byArrival = [.. site.Stays.OrderBy(stay => stay.FirstSlot)];
        var results = new SessionResult[byArrival.Length];
        Parallel.For(
            0,
            (byArrival.Length + StaysInBatch - 1) / StaysInBatch,
            new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount },
            batch =>
            {
                // A supply hands out one slot at a time.
                (Supply supply, int first) = (site.Supply.Copy(), batch * StaysInBatch);
                List<Stay> present = [.. byArrival.Take(first).Where(earlier => earlier.EndSlot > byArrival[first].FirstSlot)];
                for (int place = first; place < Math.Min(byArrival.Length, first + StaysInBatch); place++)
                {
                    Stay stay = byArrival[place];
                    present.RemoveAll(earlier => earlier.EndSlot <= stay.FirstSlot);
                    IEnumerable<Stay> others = present.Concat(byArrival.Skip(place + 1).TakeWhile(later => later.FirstSlot < stay.EndSlot));
                    results[place] = StayPrice.Of(stay, others, supply, rules, billedAt(stay));
                    present.Add(stay);
                }
            }
        );
        return byArrival.Zip(results);
    }

    /// <summary>A stay for each charging session, in their order, with nothing granted yet.</summary>
    public static Stay[] StaysOf(Market market)
    {
        Dictionary<string, Device> devices = market.Devices.ToDictionary(device => device.Id);
        TimeZoneInfo? zone = market.Rules.MinimumKwh > 0 ? market.Zone() : null;
        return
        [
            .. market.Sessions.Select(session => new Stay(session, devices[session.Device], market.Rules)
            {
                Minimum = zone is null ? null : MinimumClaim.OfArrival(session.Arrive, zone, market.Rules),
            }),
        ];
    }

    /// <summary>The stays by site, each site with its limits and the market's tariff.</summary>
    public static AllocatedSite[] SitesOf(Market market, Stay[] stays)
    {
        Dictionary<string, string> rootOf = Roots(market.Limits);
        ILookup<string, Limit> limits = market.Limits.ToLookup(limit => rootOf[limit.Id]);
        var tariff = new Tariff(market.Tariff, market.Rules.Rounds);
        var sites = new List<AllocatedSite>();
        foreach (IGrouping<string, Stay> site in stays.GroupBy(stay => rootOf[stay.Limit]))
        {
            sites.Add(new AllocatedSite([.. site], Supply.Constant([.. limits[site.Key]], market.Rules.Slots)));
            sites[^1].Supply.Prices.Tariff = tariff;
        }

        return [.. sites];
    }

    /// <summary>The same market with no plan, in the same slots.</summary>
    public static Market WithoutPlan(Market market) =>
        market with
        {
            Rules = market.Rules with { Score = MarketRules.BidScore, Clearing = market.Rules.ClearingInForce, MinimumKwh = 0 },
        };

    /// <summary>The same with no limits either.</summary>
    public static Market WithoutControl(Market market) =>
        WithoutPlan(market) with
        {
            Limits = [.. market.Limits.Select(limit => limit with { Amps = int.MaxValue, Caps = [] })],
        };

    /// <summary>The root above each limit of a valid forest.</summary>
    public static Dictionary<string, string> Roots(IReadOnlyCollection<Limit> limits)
    {
        var tree = new LimitTree(limits, new SlotGrid(1));
        return tree.Limits.Index().ToDictionary(limit => limit.Item.Id, limit => tree.Limits[tree.RootOf(limit.Index)].Id);
    }
}
