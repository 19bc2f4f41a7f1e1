using OrleansGrid.Cli.Output;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Benchmarks.Quality;

/// <summary>The <c>planned</c> score beside foresight, on stays that are cut to whole slots: with no tariff, and with real prices.</summary>
internal static class PlanQuality
{
    // The programme is solved in floating point.
    private const double Slack = 1.000_01;

    public static async Task RunAsync(Plan plan)
    {
        int[] limits = plan.Size<int[]>([32, 48, 63, 80], tiny: [32]);
        var free = new TextTable("log", "amps", "value", "energy", "nobody bids: energy", "left empty");
        foreach (string log in new[] { "trondheim", "boulder" })
        {
            if (await PublicData.LogAsync(log, amps: 1, plan) is { } market)
            {
                Array.ForEach(limits, amps => AddWithNoTariff(free, log, PublicData.InWholeSlots(market).Under(amps)));
            }
        }

        var priced = new TextTable("month", "prices", "amps", "value", "energy", "cost over least", "pauses a stay", "bid: value", "cost over least");
        foreach ((string month, string prices) in new[] { ("2020-01", "finland-2020"), ("2019-11", "germany-2019"), ("2019-12", "germany-2019") })
        {
            if (await PublicData.MonthAsync(month, prices, plan) is { } market)
            {
                Array.ForEach(limits, amps => priced.Add([month, prices, amps, .. WithPrices(market.Under(amps))]));
            }
        }

        free.WriteTo(Console.Out);
        priced.WriteTo(Console.Out);
    }

    private static void AddWithNoTariff(TextTable table, string log, Market market)
    {
        (double value, double energy) = (Foresight.Value(market), Foresight.Energy(market));
        SessionResult[] planned = Solve(market, MarketRules.PlannedScore);
        SessionResult[] unbid = Solve(
            market with
            {
                Sessions = [.. market.Sessions.Select(session => session with { Bid = 0 })],
            },
            MarketRules.PlannedScore
        );
        int empty = market
            .Sessions.Zip(unbid)
            .Count(car => car.Second.Kwh == 0 && Stay.WattMinutes(car.First.Kwh) > 0 && car.First.Arrive < car.First.Depart);
        table.Add(
            log,
            market.Limits[0].Amps,
            Share(ValueOf(market, planned), value),
            Share(EnergyOf(planned), energy),
            Share(EnergyOf(unbid), energy),
            empty
        );
    }

    private static string[] WithPrices(Market market)
    {
        double value = Foresight.Value(market);
        (SessionResult[] planned, SessionResult[] byBid) = (Solve(market, MarketRules.PlannedScore), Solve(market, MarketRules.BidScore));
        double pauses = planned.Average(row => row.Schedule.Zip(row.Schedule.Skip(1)).Count(spans => spans.First.To < spans.Second.From));
        string CostOverLeast(SessionResult[] rows) => $"{((double)rows.Sum(row => row.EnergyCost) / Foresight.LeastCost(market, rows)) - 1:0.0%}";
        return
        [
            Share(ValueOf(market, planned), value),
            Share(EnergyOf(planned), Foresight.Energy(market)),
            CostOverLeast(planned),
            $"{pauses:0.00}",
            Share(ValueOf(market, byBid), value),
            CostOverLeast(byBid),
        ];
    }

    private static SessionResult[] Solve(Market market, string score)
    {
        SessionResult[] rows = ChargingMechanism.Solve(market.By(score));
        Check.That(
            LimitLoad.Of(market.By(score), rows.Select(row => row.Schedule)).All(load => load.OverloadedSlots == 0),
            $"{score} exceeds the limit"
        );
        return rows;
    }

    private static decimal ValueOf(Market market, SessionResult[] rows) => market.Sessions.Zip(rows, (session, row) => session.Bid * row.Kwh).Sum();

    private static decimal EnergyOf(SessionResult[] rows) => rows.Sum(row => row.Kwh);

    private static string Share(decimal reached, double foreseen)
    {
        Check.That((double)reached <= foreseen * Slack, "the auction beats foresight");
        return $"{(double)reached / foreseen:0.00%}";
    }
}
