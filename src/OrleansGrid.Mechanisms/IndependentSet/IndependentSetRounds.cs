using OrleansGrid.Mechanisms.Graphs;
using OrleansGrid.Mechanisms.Simulation;

namespace OrleansGrid.Mechanisms.IndependentSet;

/// <summary>
/// After <see cref="SelectionRounds"/>, those who left tell each member ahead of them whether it alone blocked them.
/// Every message fits CONGEST.
/// </summary>
internal sealed class IndependentSetRounds : RoundAlgorithm
{
    public override Coloured Coloured => Coloured.Graph;

    public override string Bound => "ΔW";

    public override long BoundAt(long maxDegree, long mostTicks) => maxDegree * mostTicks;

    public override IEnumerable<Wait> Run(Node node, Ties ties)
    {
        var selection = new SelectionRounds(node, ties);
        foreach (Wait wait in selection.Run())
        {
            yield return wait;
        }

        List<int> blockers = selection.Blockers;
        if (blockers.Count > 0)
        {
            blockers.ForEach(port => node.Send(port, new Blame(OnlyYou: blockers.Count == 1)));
            node.Announce(default);
            yield break;
        }

        long ticks = 0;
        for (int awaited = node.Degree - selection.RivalsAhead; awaited > 0;)
        {
            yield return Wait.ForMessage;
            foreach ((int port, Blame blame) in node.Take<Blame>())
            {
                awaited--;
                ticks = Math.Max(ticks, blame.OnlyYou ? selection.Own.TicksToPass(selection.Rivals[port]) : 0);
            }
        }

        node.Announce(Outcome.Pays(ticks, node.Known.Rules));
    }

    private sealed record Blame(bool OnlyYou) : Message(1);
}
