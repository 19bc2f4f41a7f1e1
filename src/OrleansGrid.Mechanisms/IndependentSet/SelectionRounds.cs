using OrleansGrid.Mechanisms.Simulation;

namespace OrleansGrid.Mechanisms.IndependentSet;

/// <summary>One node's part in finding the independent set: local maxima join and their neighbours leave, until nobody is left.</summary>
internal sealed class SelectionRounds(Node node, Ties ties)
{
    public Priority Own { get; } = new(node.Ticks, IsByDegree(node) ? node.Degree + 1 : 1, ties.Ranks[0], ties.Id);

    /// <summary>The neighbour on each port.</summary>
    public Priority[] Rivals { get; } = new Priority[node.Degree];

    /// <summary>The ports of the neighbours ahead of it that joined. With none, the node has joined.</summary>
    public List<int> Blockers { get; } = [];

    public int RivalsAhead => Rivals.Count(rival => rival.IsAheadOf(Own));

    /// <summary>Ends when every neighbour ahead has decided.</summary>
    public IEnumerable<Wait> Run()
    {
        node.Broadcast(
            new Bid(Own.Ticks, Own.Divisor, Own.Rank, node.Known.TickBits + ties.RankBits + (IsByDegree(node) ? node.Known.DegreeBits : 0))
        );
        yield return Wait.OneRound(node);

        foreach ((int port, Bid bid) in node.Take<Bid>())
        {
            Rivals[port] = new Priority(bid.Ticks, bid.Divisor, bid.Rank, ties.NeighbourIds[port]);
        }

        bool decided = false;
        for (int activeAhead = RivalsAhead; !decided || activeAhead > 0;)
        {
            foreach ((int port, Decision decision) in node.Take<Decision>().Where(entry => Rivals[entry.Port].IsAheadOf(Own)))
            {
                activeAhead--;
                Blockers.AddRange(decision.Joined ? [port] : []);
            }

            if (!decided && (activeAhead == 0 || Blockers.Count > 0))
            {
                decided = true;
                node.MarkAllocated();
                node.Broadcast(new Decision(Joined: Blockers.Count == 0));
            }

            if (activeAhead > 0)
            {
                yield return Wait.ForMessage;
            }
        }
    }

    private static bool IsByDegree(Node node) => node.Known.Rules.Score == IndependentSetMechanism.DegreeScore;

    private sealed record Bid(long Ticks, long Divisor, ulong Rank, long Bits) : Message(Bits);

    private sealed record Decision(bool Joined) : Message(1);
}
