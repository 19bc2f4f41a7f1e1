using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Mechanisms.Comparison;

/// <summary>One charging market under the rules that operators use today, and under the auction with each of its scores.</summary>
internal static class RuleComparison
{
    public const string Uncontrolled = "uncontrolled";
    public const string Planned = Auction + MarketRules.PlannedScore;

    private const string FirstCome = "first come first served";
    private const string Equal = "equal share";
    private const string EarliestDeadline = "earliest deadline first";
    private const string Auction = "auction by ";

    /// <summary>The first is uncontrolled charging, which no rule can beat on value.</summary>
    public static IReadOnlyList<string> Rules { get; } =
    [Uncontrolled, FirstCome, Equal, EarliestDeadline, .. ChargingMechanism.Scores.Select(score => Auction + score)];

    /// <summary>The outcomes for a valid charging market.</summary>
    public static IReadOnlyList<RuleOutcome> Of(Market market)
    {
        AllocatedMarket uncontrolled = Allocate(market, Uncontrolled);
        RuleOutcome OutcomeOf(string rule)
        {
            AllocatedMarket allocated = rule == Uncontrolled ? uncontrolled : Allocate(market, rule);
            return Judge(rule, market, allocated, LoadsOf(market, allocated)) with
            {
                Payments = Scored(market, rule) is { } scored ? ChargingMechanism.Price(scored, allocated).Sum(result => result.Payment) : null,
                EmptyCars = allocated
                    .Stays.Zip(uncontrolled.Stays)
                    .Count(car => car.First.CreditedWattMinutes == 0 && car.Second.CreditedWattMinutes > 0),
            };
        }

        return [.. Rules.Select(OutcomeOf)];
    }

    /// <summary>One rule's outcome with no payments and no count of empty cars, which is far quicker, and the load that it puts on each limit.</summary>
    public static (RuleOutcome Outcome, IReadOnlyList<LimitLoad> Loads) Unpriced(Market market, string rule)
    {
        AllocatedMarket allocated = Allocate(market, rule);
        IReadOnlyList<LimitLoad> loads = LoadsOf(market, allocated);
        return (Judge(rule, market, allocated, loads), loads);
    }

    /// <summary>All rules get the market's own clearing, so that none has more time than another.</summary>
    private static AllocatedMarket Allocate(Market market, string rule) =>
        rule switch
        {
            Uncontrolled => ChargingMechanism.Allocate(ChargingMechanism.WithoutControl(market)),
            FirstCome => InOrderOf(session => session.Arrive, ChargingMechanism.WithoutPlan(market)),
            Equal => EqualShare.Run(ChargingMechanism.WithoutPlan(market)),
            EarliestDeadline => InOrderOf(session => session.Depart, ChargingMechanism.WithoutPlan(market)),
            _ => ChargingMechanism.Allocate(Scored(market, rule)!),
        };

    /// <summary>Null for a rule that is no auction.</summary>
    private static Market? Scored(Market market, string rule) =>
        rule.StartsWith(Auction, StringComparison.Ordinal)
            ? market with
            {
                Rules = market.Rules with { Score = rule[Auction.Length..], Clearing = market.Rules.ClearingInForce },
            }
            : null;

    private static IReadOnlyList<LimitLoad> LoadsOf(Market market, AllocatedMarket allocated) =>
        LimitLoad.Of(market, allocated.Stays.Select(stay => stay.Schedule()));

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

    private static RuleOutcome Judge(string rule, Market market, AllocatedMarket allocated, IReadOnlyList<LimitLoad> loads)
    {
        Stay[] stays = allocated.Stays;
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
