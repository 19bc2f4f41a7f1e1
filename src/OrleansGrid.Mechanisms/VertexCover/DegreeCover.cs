using OrleansGrid.Mechanisms.Graphs;
using OrleansGrid.Mechanisms.IndependentSet;

namespace OrleansGrid.Mechanisms.VertexCover;

/// <summary>
/// <c>vertex-cover</c> by degree: the cover is every device that <c>independent-set</c> with that score blocks.
/// Each is paid the highest bid at which it would still be blocked.
/// </summary>
internal static class DegreeCover
{
    /// <summary>
    /// A hired device that the best cover does without is blocked by one that the best cover needs, and those that one device
    /// blocks bid at most Δ times its bid between them.
    /// </summary>
    public static decimal Ratio(int maxDegree) => Math.Max(1, maxDegree);

    public static Outcome[] Allocate(BidGraph graph, MarketRules rules) =>
        Array.ConvertAll(IndependentSetMechanism.Select(graph, rules, withPrices: false), inSet => new Outcome(!inSet.Selected, null, 0));

    public static Outcome[] Run(BidGraph graph, MarketRules rules)
    {
        Priority[] priorities = IndependentSetMechanism.PrioritiesOf(graph, rules);
        Outcome[] hired = Allocate(graph, rules);
        var outcomes = new Outcome[graph.Count];
        var blockers = new List<Priority>();
        for (int v = 0; v < graph.Count; v++)
        {
            blockers.Clear();
            foreach (int neighbour in graph.Neighbours(v))
            {
                if (!hired[neighbour].Selected)
                {
                    blockers.Add(priorities[neighbour]);
                }
            }

            outcomes[v] = OutcomeOf(priorities[v], blockers, rules);
        }

        return outcomes;
    }

    /// <summary>
    /// A device's outcome, given its neighbours in the independent set. A blocked device affects nobody, so the set stays as it is
    /// until the device's bid passes them all.
    /// </summary>
    public static Outcome OutcomeOf(Priority own, IEnumerable<Priority> neighboursInSet, MarketRules rules)
    {
        long ticksToPassAll = 0;
        foreach (Priority neighbour in neighboursInSet)
        {
            ticksToPassAll = Math.Max(ticksToPassAll, own.TicksToPass(neighbour));
        }

        return own.Ticks >= ticksToPassAll ? default : Outcome.IsPaid(Math.Min(ticksToPassAll - 1, rules.TicksDown(rules.MaxBid)), rules);
    }
}
