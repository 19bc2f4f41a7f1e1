using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Benchmarks.Library;

/// <summary>Every price against the two ways that need no insight: bisection, and VCG.</summary>
internal static class PricingSpeedup
{
    private const int Target = 1_000;
    private const int FewestForVcg = 25;

    public static void Run(Plan plan)
    {
        foreach (string mechanism in plan.Mechanisms)
        {
            AgainstBisection(plan, GeneratedGraphs.Geometric(mechanism, plan.Size(2_000, tiny: 100)));
            AgainstVcg(plan, mechanism);
        }
    }

    private static void AgainstBisection(Plan plan, Market market)
    {
        BidGraph graph = GraphMechanism.Of(market.Rules).GraphOf(market);
        (TimeSpan ours, Outcome[] outcomes) = TimeOurs(plan, market);
        Outcome[] bisected = [];
        TimeSpan theirs = Timing.Of(() => bisected = new Bisection(graph, market.Rules).PriceAll());
        Check.Same(bisected, outcomes, $"prices of {market.Rules.Mechanism}");
        Report.AtLeast($"{market.Rules.Mechanism}: bisection / every price", theirs / ours, Target, Report.Times(theirs, ours));
    }

    /// <summary>The market doubles until VCG no longer finishes in its time.</summary>
    private static void AgainstVcg(Plan plan, string mechanism)
    {
        TimeSpan patience = plan.Size(TimeSpan.FromSeconds(15), tiny: TimeSpan.FromMinutes(2));
        (Market Market, TimeSpan Time)? largest = null;
        for (int count = plan.Size(FewestForVcg, tiny: 8); count <= plan.Size(2_000, tiny: 8); count *= 2)
        {
            Market market = GeneratedGraphs.Geometric(mechanism, count);
            bool finished = false;
            TimeSpan time = Timing.Of(() => finished = Vcg.Payments(market, patience) is not null);
            if (!finished)
            {
                break;
            }

            largest = (market, time);

            // Twice the devices need twice the searches, each of a larger market.
            if (2 * time > patience)
            {
                break;
            }
        }

        if (largest is not ({ } solved, TimeSpan theirs))
        {
            Report.Skipped($"{mechanism}: VCG", $"It did not finish {FewestForVcg} devices in {Report.Time(patience)}.");
            return;
        }

        TimeSpan ours = TimeOurs(plan, solved).Time;
        Report.AtLeast($"{mechanism}: VCG / every price", theirs / ours, Target, $"{Report.Times(theirs, ours)}, at {solved.Devices.Count} devices");
    }

    private static (TimeSpan Time, Outcome[] Outcomes) TimeOurs(Plan plan, Market market)
    {
        var mechanism = GraphMechanism.Of(market.Rules);
        BidGraph graph = mechanism.GraphOf(market);
        Outcome[] outcomes = [];
        void Run() => outcomes = mechanism.Run(graph, market.Rules);
        Timing.WarmUp(plan, Run);
        TimeSpan time = Enumerable.Range(0, plan.Size(201, tiny: 1)).Select(_ => Timing.Of(Run)).Median();
        Feasibility.Require(graph, market.Rules, outcomes);
        return (time, outcomes);
    }
}
