using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Mechanisms.Comparison;

/// <summary>One charging market under the rules that operators use today, and under the auction with each of its scores.</summary>
internal static class RuleComparison
{
    /// <summary>The outcomes for a valid charging market. The first is uncontrolled charging, which no rule can beat on value.</summary>
    /// <remarks>All rules get the market's own clearing, so that none has more time than another.</remarks>
    public static IReadOnlyList<RuleOutcome> Of(Market market)
    {
        Market unplanned = ChargingMechanism.WithoutPlan(market);
        AllocatedMarket uncontrolled = ChargingMechanism.Allocate(ChargingMechanism.WithoutControl(market));
        RuleOutcome Auction(string score)
        {
            Market scored = market with { Rules = market.Rules with { Score = score, Clearing = market.Rules.ClearingInForce } };
            AllocatedMarket allocated = ChargingMechanism.Allocate(scored);
            decimal payments = ChargingMechanism.Price(scored, allocated).Sum(result => result.Payment);
            return Judge($"auction by {score}", market, allocated, uncontrolled) with { Payments = payments };
        }

        return
        [
            Judge("uncontrolled", market, uncontrolled, uncontrolled),
            Judge("first come first served", market, InOrderOf(session => session.Arrive, unplanned), uncontrolled),
            Judge("equal share", market, EqualShare.Run(unplanned), uncontrolled),
            Judge("earliest deadline first", market, InOrderOf(session => session.Depart, unplanned), uncontrolled),
            .. ChargingMechanism.Scores.Select(Auction),
        ];
    }

    /// <summary>A fixed order is the auction's own allocation, with each car's place in that order as its bid.</summary>
    private static AllocatedMarket InOrderOf(Func<ChargingSession, DateTimeOffset> time, Market market)
    {
        DateTimeOffset[] times = [.. market.Sessions.Select(time).Distinct().Order()];
        return ChargingMechanism.Allocate(
            market with
            {
                Rules = market.Rules with { Tick = 1 },
                Sessions = [.. market.Sessions.Select(session => session with { Bid = times.Length - Array.BinarySearch(times, time(session)) })],
            }
        );
    }

    private static RuleOutcome Judge(string rule, Market market, AllocatedMarket allocated, AllocatedMarket uncontrolled)
    {
        Stay[] stays = allocated.Stays;
        IReadOnlyList<LimitLoad> loads = LimitLoad.Of(market, stays.Select(stay => stay.Schedule()));
        return new RuleOutcome(
            rule,
            Amount.Round(market.Sessions.Zip(stays, (session, stay) => session.Bid * Stay.Kwh(stay.CreditedWattMinutes)).Sum()),
            stays.Sum(stay => Stay.Kwh(stay.CreditedWattMinutes)),
            stays.Length == 0 ? 1 : Amount.Round((decimal)stays.Count(stay => stay.MissingWattMinutes == 0) / stays.Length),
            loads.Sum(load => load.OverloadedSlots),
            loads.Select(load => load.PeakAmps).DefaultIfEmpty().Max(),
            null
        )
        {
            EmptyCars = stays.Zip(uncontrolled.Stays).Count(car => car.First.CreditedWattMinutes == 0 && car.Second.CreditedWattMinutes > 0),
            EnergyCost = market.Tariff.Count == 0 ? null : Amount.Round(allocated.Sites.Sum(site => EnergyCostOf(site, market.Rules))),
        };
    }

    /// <summary>The sun's share is that of what was really granted, since most rules have no plan.</summary>
    private static decimal EnergyCostOf(AllocatedSite site, MarketRules rules)
    {
        var prices = new EnergyPrices { Tariff = site.Supply.Prices.Tariff };
        long first = site.Stays.Min(stay => stay.FirstSlot);
        prices.ReplaceSunSharesFrom(
            first,
            SunShare.Of(site.Stays.Select(stay => (stay, stay.Grants.AsEnumerable())), site.Supply.TreeIn(first), first)
        );
        return site.Stays.Where(stay => stay.CreditedWattMinutes > 0).Sum(CostOf) / Stay.WattMinutesPerKwh;

        decimal CostOf(Stay stay) =>
            prices.Between(stay.FirstSlot - 1, stay.EndSlot, rules, ChargingMechanism.BilledAt(stay, rules)) is [_, ..] known
                ? new StayCosts(stay, known).OfEnergyDrawn(extraWattMinutes: 0).Cost
                : 0;
    }
}
