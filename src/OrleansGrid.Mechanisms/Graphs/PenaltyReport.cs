namespace OrleansGrid.Mechanisms.Graphs;

/// <summary>The links that a cover leaves uncovered, and what they add to its cost.</summary>
/// <param name="Uncovered">Each link once, with its ordinally smaller end first and its penalty as an amount of money.</param>
/// <param name="Cost">Their penalties as they were given.</param>
/// <param name="CostInTicks">Their penalties rounded up to whole ticks.</param>
/// <param name="Rounding">What rounding added to all the penalties that the best cover might pay.</param>
internal sealed record PenaltyReport(IReadOnlyList<Link> Uncovered, decimal Cost, decimal CostInTicks, decimal Rounding)
{
    public decimal Total => Amount.Trim(Uncovered.Sum(link => link.Penalty!.Value));

    /// <summary>Null in a market with no penalties.</summary>
    public static PenaltyReport? Of(BidGraph graph, Outcome[] outcomes, MarketRules rules)
    {
        if (graph.Penalties is not { } penaltyOf)
        {
            return null;
        }

        var uncovered = new List<Link>();
        (decimal cost, decimal costInTicks, decimal rounding) = (0, 0, 0);
        for (int a = 0; a < graph.Count; a++)
        {
            foreach (int b in graph.Neighbours(a))
            {
                if (string.CompareOrdinal(graph.Ids[a], graph.Ids[b]) > 0 || penaltyOf(a, b) is not { } penalty)
                {
                    continue;
                }

                // Any device covers a link for at most maxBid, so the best cover need never pay a higher penalty.
                decimal rounded = rules.TicksUp(penalty) * rules.Tick;
                rounding += penalty < rules.MaxBid ? rounded - penalty : 0;
                if (!outcomes[a].Selected && !outcomes[b].Selected)
                {
                    uncovered.Add(new Link(graph.Ids[a], graph.Ids[b], Amount.Round(penalty)));
                    (cost, costInTicks) = (cost + penalty, costInTicks + rounded);
                }
            }
        }

        return new PenaltyReport(uncovered, cost, costInTicks, rounding);
    }
}
