using OrleansGrid.Mechanisms.Graphs;
using OrleansGrid.Mechanisms.Simulation;

namespace OrleansGrid.Mechanisms.IndependentSet;

/// <summary>
/// In descending order, a device is selected unless a neighbour already is.
/// It pays the least bid that passes the highest neighbour whom it alone blocks.
/// </summary>
internal sealed class IndependentSetMechanism : GraphMechanism
{
    public const string DegreeScore = "degree";

    public override string Name => "independent-set";

    public override IReadOnlyList<string> Scores { get; } = [MarketRules.BidScore, DegreeScore];

    public override RoundAlgorithm Algorithm(MarketRules rules) => new IndependentSetRounds();

    // Under either score, the neighbours that a selected device blocks bid at most Δ times its bid between them.
    public override decimal Ratio(int maxDegree, MarketRules rules) => Math.Max(1, maxDegree);

    public override ILocalRule LocalRule(MarketRules rules) => new IndependentSetRule(rules);

    public override Outcome[] Allocate(BidGraph graph, MarketRules rules) => Select(graph, rules, withPrices: false);

    public override Outcome[] Run(BidGraph graph, MarketRules rules) => Select(graph, rules, withPrices: true);

    public static Priority[] PrioritiesOf(BidGraph graph, MarketRules rules)
    {
        bool byDegree = rules.Score == DegreeScore;
        var priorities = new Priority[graph.Count];
        for (int v = 0; v < graph.Count; v++)
        {
            priorities[v] = new Priority(graph.Ticks[v], byDegree ? graph.Degree(v) + 1 : 1, graph.Ranks[v], graph.Ids[v]);
        }

        return priorities;
    }

    public static Outcome[] Select(BidGraph graph, MarketRules rules, bool withPrices)
    {
        Priority[] priorities = PrioritiesOf(graph, rules);
        var outcomes = new Outcome[graph.Count];
        int[] blockers = new int[graph.Count];
        int[] lastBlocker = new int[graph.Count];
        bool[] priced = new bool[graph.Count];
        foreach (int v in Priority.OrderOf(priorities))
        {
            if (blockers[v] == 0)
            {
                outcomes[v] = new Outcome(true, null, 0);
                foreach (int neighbour in graph.Neighbours(v))
                {
                    blockers[neighbour]++;
                    lastBlocker[neighbour] = v;
                }
            }
            else if (withPrices && blockers[v] == 1 && lastBlocker[v] is var winner && !priced[winner])
            {
                // The order makes v the highest neighbour that only this winner blocks.
                priced[winner] = true;
                outcomes[winner] = Outcome.Pays(priorities[winner].TicksToPass(priorities[v]), rules);
            }
        }

        return outcomes;
    }
}
