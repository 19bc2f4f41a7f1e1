using OrleansGrid.Mechanisms.IndependentSet;
using OrleansGrid.Mechanisms.Simulation;

namespace OrleansGrid.Mechanisms.VertexCover;

/// <summary>After <see cref="SelectionRounds"/>, those who left are the cover, and each already knows its price. Every message fits CONGEST.</summary>
internal sealed class DegreeCoverRounds : RoundAlgorithm
{
    public override Coloured Coloured => Coloured.Graph;

    // Each of the W bids can be divided by any of Δ degrees, and each score can come in any of the colours.
    public override string Bound => "Δ²W";

    public override long BoundAt(long maxDegree, long mostTicks) => maxDegree * maxDegree * mostTicks;

    public override IEnumerable<Wait> Run(Node node, Ties ties)
    {
        var selection = new SelectionRounds(node, ties);
        foreach (Wait wait in selection.Run())
        {
            yield return wait;
        }

        node.Announce(DegreeCover.OutcomeOf(selection.Own, selection.Blockers.Select(port => selection.Rivals[port]), node.Known.Rules));
    }
}
