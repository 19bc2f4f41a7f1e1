using OrleansGrid.Cli.Output;
using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Mechanisms.Planning;

namespace OrleansGrid.Benchmarks.Quality;

/// <summary>What a driver gains under <c>planned</c> by the best of several lies, chosen with hindsight, and what all lose if everyone lies.</summary>
internal static class Lies
{
    private const decimal Rounding = 0.000_01m;

    // A lie is tried among the cars of these days before it, which is what the plan expects arrivals from.
    private static readonly TimeSpan Before = TimeSpan.FromDays(4);

    public static async Task RunAsync(Plan plan)
    {
        if (await PublicData.MonthAsync("2020-01", "finland-2020", plan) is not { } month)
        {
            return;
        }

        var one = new TextTable("amps", "another bid", "now", "an earlier departure", "more kWh", "a later bid");
        var all = new TextTable("amps", "all honest", "all say now", "all halve their stay", "all ask half more", "bid");
        foreach (int amps in plan.Size<int[]>([32, 48, 63], tiny: [32]))
        {
            Market market = month.Under(amps).By(MarketRules.PlannedScore);
            one.Add([amps, .. GainsOfOne(market, plan.Size(60, tiny: 2))]);
            all.Add([amps, .. ValuesIfAllLie(market)]);
        }

        one.WriteTo(Console.Out);
        all.WriteTo(Console.Out);
    }

    /// <summary>For each kind of lie, the gains of a sample of stays as a share of their value.</summary>
    private static IEnumerable<string> GainsOfOne(Market market, int stays)
    {
        ChargingSession[] able = [.. market.Sessions.Where(session => session.Depart - session.Arrive >= TimeSpan.FromHours(1))];
        new Random(0).Shuffle(able);
        decimal[][] rows = [.. able.Take(stays).AsParallel().Select(truth => ValueAndGainsOf(truth, market))];
        Check.That(rows.All(row => row[1] <= Rounding), "another bid gained");
        return Enumerable.Range(1, rows[0].Length - 1).Select(kind => Report.Share(rows.Sum(row => row[kind]), rows.Sum(row => row[0])));
    }

    private static decimal[] ValueAndGainsOf(ChargingSession truth, Market market)
    {
        Market around = market with
        {
            Sessions = [.. market.Sessions.Where(other => other != truth && other.Arrive > truth.Arrive - Before && other.Arrive < truth.Depart)],
        };
        (decimal honest, decimal kwh) = Play(around, truth, truth);
        decimal Gain(IEnumerable<decimal> utilities) => Math.Max(0, utilities.Max() - honest);
        decimal GainOf(params IEnumerable<ChargingSession> lies) => Gain(lies.Select(lie => Play(around, truth, lie).Utility));
        DateTimeOffset[] within = [.. Enumerable.Range(1, 3).Select(quarters => truth.Arrive + ((truth.Depart - truth.Arrive) * quarters / 4))];
        return
        [
            truth.Bid * kwh,
            GainOf(truth with { Bid = truth.Bid / 2 }, truth with { Bid = market.Rules.MaxBid }),
            GainOf(truth with { Now = true }),
            GainOf(within.Select(depart => truth with { Depart = depart })),
            GainOf(truth with { Kwh = truth.Kwh * 1.25m }, truth with { Kwh = truth.Kwh * 2 }),
            Gain(within.Select(time => Play(around, truth, truth with { Bid = 0 }, truthFrom: time).Utility)),
        ];
    }

    /// <summary>Runs the site with one more car. It unplugs once it is full, and from <paramref name="truthFrom"/> on it has its true terms.</summary>
    private static (decimal Utility, decimal Kwh) Play(Market others, ChargingSession truth, ChargingSession told, DateTimeOffset? truthFrom = null)
    {
        MarketRules rules = others.Rules;
        Market market = others with { Sessions = [.. others.Sessions, told] };
        List<Stay> stays = [.. ChargingMechanism.StaysOf(market)];
        List<Stay> parts = [stays[^1]];
        Supply supply = ChargingMechanism.SitesOf(market, [.. stays])[0].Supply;
        var sitePlan = new SitePlan(rules, supply, new Arrivals([]));
        long change = rules.Slots.FirstFrom(truthFrom ?? told.Arrive);
        sitePlan.Run(stays, long.MinValue, change, replanFirst: false);
        Allocation.Run(stays, supply, long.MinValue, change);
        if (truthFrom is not null)
        {
            parts[0].Cut(change, minutesInLastSlot: 1);
            parts.Add(
                new Stay(truth with { Arrive = truthFrom.Value }, market.Devices.Single(device => device.Id == truth.Device), rules)
                {
                    IsLaterPart = true,
                }
            );
            parts[1].Deduct(parts[0].CreditedWattMinutes);
            stays.Add(parts[1]);
        }

        sitePlan.Run(stays, change, parts[^1].EndSlot, replanFirst: true);
        Allocation.Run(stays, supply, change, parts[^1].EndSlot);
        if (told.Kwh > truth.Kwh)
        {
            // A meter shows that the car took only what it needed, and the rest comes off its bill.
            parts[0].Add([new Reading(parts[0].FirstSlot, 0, 0, false), new Reading(parts[0].EndSlot, Stay.WattMinutes(truth.Kwh), 0, true)]);
        }

        SessionResult[] bills = [.. parts.Select(part => StayPrice.Of(part, stays, supply, rules, DateTimeOffset.MaxValue))];
        (long first, long end) = (rules.Slots.FirstFrom(truth.Arrive), rules.Slots.Containing(truth.Depart));
        decimal mean =
            supply.Prices.Between(first, end, rules, DateTimeOffset.MaxValue).Sum(run => run.TariffPrice * (run.EndSlot - run.FirstSlot))
            / (end - first);
        decimal kwh = bills.Sum(bill => bill.Kwh);
        return (((truth.Bid + mean) * kwh) - bills.Sum(bill => bill.Payment + bill.EnergyCost), kwh);
    }

    /// <summary>The true value of the energy that cars can use, as a share of foresight's.</summary>
    private static IEnumerable<string> ValuesIfAllLie(Market market)
    {
        decimal foreseen = (decimal)Foresight.Value(market.By(MarketRules.BidScore));
        Market With(Func<ChargingSession, ChargingSession> lie) => market with { Sessions = [.. market.Sessions.Select(lie)] };
        Market[] told =
        [
            market,
            With(session => session with { Now = true }),
            With(session => session with { Depart = session.Arrive + ((session.Depart - session.Arrive) / 2) }),
            With(session => session with { Kwh = session.Kwh * 1.5m }),
            market.By(MarketRules.BidScore),
        ];
        decimal ValueOf(Stay[] stays) =>
            market.Sessions.Zip(stays, (truth, stay) => truth.Bid * Math.Min(truth.Kwh, Stay.Kwh(stay.CreditedWattMinutes))).Sum();
        return told.Select(lies => Report.Share(ValueOf(ChargingMechanism.Allocate(lies).Stays), foreseen));
    }
}
