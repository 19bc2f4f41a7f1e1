using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Mechanisms.Comparison;

/// <summary>One charging market under the rules that operators use today, and under the auction with each of its scores.</summary>
internal static class RuleComparison
{
    /// <summary>The outcomes for a valid charging market. The first is uncontrolled charging, which no rule can beat on value.</summary>
    public static IReadOnlyList<RuleOutcome> Of(Market market) =>
        [
            Judge("uncontrolled", market, Uncontrolled(market)),
            Judge("first come first served", market, InOrderOf(session => session.Arrive, market)),
            Judge("equal share", market, EqualShare.Run(market)),
            Judge("earliest deadline first", market, InOrderOf(session => session.Depart, market)),
            .. ChargingMechanism.Scores.Select(score => Auction(market with { Rules = market.Rules with { Score = score } })),
        ];

    private static Stay[] Uncontrolled(Market market) =>
        ChargingMechanism.Allocate(market with { Limits = [.. market.Limits.Select(limit => limit with { Amps = int.MaxValue, Caps = [] })] });

    /// <summary>A fixed order is the auction's own allocation, with each car's place in that order as its bid.</summary>
    private static Stay[] InOrderOf(Func<ChargingSession, DateTimeOffset> time, Market market)
    {
        DateTimeOffset[] times = [.. market.Sessions.Select(time).Distinct().Order()];
        return ChargingMechanism.Allocate(
            market with
            {
                Rules = market.Rules with { Score = MarketRules.BidScore, Tick = 1 },
                Sessions = [.. market.Sessions.Select(session => session with { Bid = times.Length - Array.BinarySearch(times, time(session)) })],
            }
        );
    }

    private static RuleOutcome Auction(Market market)
    {
        Stay[] stays = ChargingMechanism.Allocate(market);
        decimal payments = ChargingMechanism.Price(market, stays).Sum(result => result.Payment);
        return Judge($"auction by {market.Rules.Score}", market, stays) with { Payments = payments };
    }

    private static RuleOutcome Judge(string rule, Market market, Stay[] stays)
    {
        IReadOnlyList<LimitLoad> loads = LimitLoad.Of(market, stays.Select(stay => stay.Schedule()));
        return new RuleOutcome(
            rule,
            Amount.Round(market.Sessions.Zip(stays, (session, stay) => session.Bid * Stay.Kwh(stay.CreditedWattMinutes)).Sum()),
            stays.Sum(stay => Stay.Kwh(stay.CreditedWattMinutes)),
            stays.Length == 0 ? 1 : Amount.Round((decimal)stays.Count(stay => stay.MissingWattMinutes == 0) / stays.Length),
            loads.Sum(load => load.OverloadedSlots),
            loads.Select(load => load.PeakAmps).DefaultIfEmpty().Max(),
            null
        );
    }
}
