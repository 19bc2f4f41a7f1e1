using OrleansGrid.Mechanisms.Graphs;
using OrleansGrid.Mechanisms.Simulation;

namespace OrleansGrid.Mechanisms.VertexCover;

/// <summary>
/// One round for each colour of link, in which the ends of those links exchange their remainders, up to the penalty.
/// With ranks there are no classes, and a link is taken as soon as it is next at both ends.
/// </summary>
internal sealed class VertexCoverRounds : RoundAlgorithm
{
    public override Coloured Coloured => Coloured.LineGraph;

    public override string Bound => "Δ";

    public override long BoundAt(long maxDegree, long mostTicks) => maxDegree;

    public override IEnumerable<Wait> Run(Node node, Ties ties)
    {
        long start = node.Round;
        long left = node.Ticks;
        long?[] theirs = new long?[node.Degree];
        LinkTurn[] turns = [.. ties.Ranks.Zip(ties.NeighbourIds, (rank, other) => new LinkTurn(rank, ties.Id, other))];
        foreach (int port in Enumerable.Range(0, node.Degree).OrderBy(port => turns[port]))
        {
            long classRound = ties.Palette is { } palette ? start + palette - 1 - (long)ties.Ranks[port] : start;
            while (node.Round < classRound)
            {
                yield return new Wait(classRound);
            }

            long offer = Math.Min(left, node.Known.Rules.PenaltyTicks(node.Penalties?[port]));
            node.Send(port, new Left(offer, node.Known.TickBits));
            while (theirs[port] is null)
            {
                yield return Wait.ForMessage;
                foreach ((int from, Left message) in node.Take<Left>())
                {
                    theirs[from] = message.Ticks;
                }
            }

            left -= Math.Min(left, theirs[port]!.Value);
        }

        node.MarkAllocated();

        // No device has a rank of its own here, so a neighbour's place in the record holds the link's.
        var rule = new VertexCoverRule(node.Known.Rules, (_, neighbour) => neighbour.Rank);
        Neighbour[] links = [.. turns.Zip(theirs, (turn, ticks) => new Neighbour(turn.OtherEnd, turn.Rank, new Remainder(true, ticks!.Value)))];
        var record = new Neighbourhood(ties.Id, 0, node.Ticks, links) { Penalties = PenaltiesByNeighbour(node, ties) };
        foreach (Wait wait in new Gathering(node, ties, rule, record, node.Known.TickBits).Run())
        {
            yield return wait;
        }
    }

    private static Dictionary<string, decimal>? PenaltiesByNeighbour(Node node, Ties ties) =>
        node.Penalties?.Index().Where(link => link.Item is not null).ToDictionary(link => ties.NeighbourIds[link.Index], link => link.Item!.Value);

    private sealed record Left(long Ticks, long Bits) : Message(Bits);
}
