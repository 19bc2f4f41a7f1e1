using OrleansGrid.Mechanisms.Graphs;
using OrleansGrid.Mechanisms.IndependentSet;
using OrleansGrid.Mechanisms.Simulation;

namespace OrleansGrid.Mechanisms.VertexCover;

/// <summary>
/// Each link in turn takes the least of its ends' remainders and its penalty off both ends, and the devices left with none are the cover.
/// Each is paid what its links would take from it if its bid had no bound. The score <c>degree</c> runs <see cref="DegreeCover"/> instead.
/// </summary>
internal sealed class VertexCoverMechanism : GraphMechanism
{
    public const string MechanismName = "vertex-cover";

    public override string Name => MechanismName;

    public override IReadOnlyList<string> Scores { get; } = [MarketRules.BidScore, IndependentSetMechanism.DegreeScore];

    public override bool IsCover => true;

    /// <summary>Why links cannot have penalties under these rules, or null if they can.</summary>
    public static string? WhyNoPenalties(MarketRules rules)
    {
        if (rules.Mechanism != MechanismName)
        {
            return $"only {MechanismName} takes penalties, and this market is {rules.Mechanism}";
        }

        return IsByDegree(rules) ? $"the score {rules.Score} covers every link and takes no penalties; the score {MarketRules.BidScore} does" : null;
    }

    public override RoundAlgorithm Algorithm(MarketRules rules) => IsByDegree(rules) ? new DegreeCoverRounds() : new VertexCoverRounds();

    public override decimal Ratio(int maxDegree, MarketRules rules) => IsByDegree(rules) ? DegreeCover.Ratio(maxDegree) : 2;

    public override ILocalRule LocalRule(MarketRules rules) =>
        IsByDegree(rules) ? new DegreeCoverRule(rules) : new VertexCoverRule(rules, (id, neighbour) => LinkTurn.RankOf(id, neighbour.Id, rules.Seed));

    public override Outcome[] Allocate(BidGraph graph, MarketRules rules) =>
        IsByDegree(rules)
            ? DegreeCover.Allocate(graph, rules)
            : [.. TakeLinks(graph, InTurn(graph, rules)).Select(remainder => new Outcome(remainder == 0, null, 0))];

    public override Outcome[] Run(BidGraph graph, MarketRules rules) =>
        IsByDegree(rules) ? DegreeCover.Run(graph, rules) : graph.RunByNeighbourhood(nearby => Price(nearby, rules));

    private static bool IsByDegree(MarketRules rules) => rules.Score == IndependentSetMechanism.DegreeScore;

    private static Outcome[] Price(BidGraph graph, MarketRules rules)
    {
        RankedLink[] links = InTurn(graph, rules);
        var before = new (long OfA, long OfB)[links.Length];
        long[] remainders = TakeLinks(graph, links, before);
        int[] turns = new int[graph.Adjacent.Length];
        int[] filled = [.. graph.Offsets];
        for (int turn = 0; turn < links.Length; turn++)
        {
            turns[filled[links[turn].A]++] = turns[filled[links[turn].B]++] = turn;
        }

        LinkedDevice[] devices = Array.ConvertAll(graph.Ids, id => new LinkedDevice(id));
        for (int v = 0; v < graph.Count; v++)
        {
            var own = new TakenLink[graph.Degree(v)];
            for (int i = 0; i < own.Length; i++)
            {
                int turn = turns[graph.Offsets[v] + i];
                (RankedLink link, (long ofA, long ofB)) = (links[turn], before[turn]);
                (int other, long left, long theirs) = link.A == v ? (link.B, ofA, ofB) : (link.A, ofB, ofA);
                own[i] = new TakenLink(devices[other], link.Rank, left, Math.Min(theirs, link.Penalty), link.Penalty);
            }

            devices[v].Links = own;
        }

        var overlay = new VertexCoverOverlay(rules, InMemory.NothingToLoad);
        return [.. devices.Select((device, v) => remainders[v] == 0 ? InMemory.Result(overlay.OutcomeAsync(device)) : default)];
    }

    private static RankedLink[] InTurn(BidGraph graph, MarketRules rules)
    {
        var links = new RankedLink[graph.Adjacent.Length / 2];
        for (int a = 0, next = 0; a < graph.Count; a++)
        {
            foreach (int b in graph.Neighbours(a))
            {
                if (a < b)
                {
                    ulong rank = graph.LinkRanks?.Invoke(a, b) ?? LinkTurn.RankOf(graph.Ids[a], graph.Ids[b], rules.Seed);
                    links[next++] = new RankedLink(rank, a, b, rules.PenaltyTicks(graph.Penalties?.Invoke(a, b)));
                }
            }
        }

        Array.Sort(links, (x, y) => x.Rank != y.Rank ? y.Rank.CompareTo(x.Rank) : x.TurnIn(graph).CompareTo(y.TurnIn(graph)));
        return links;
    }

    /// <summary>The final remainders. <paramref name="before"/> gets those of each link's ends just before its turn.</summary>
    private static long[] TakeLinks(BidGraph graph, RankedLink[] links, (long OfA, long OfB)[]? before = null)
    {
        long[] remainders = [.. graph.Ticks];
        for (int turn = 0; turn < links.Length; turn++)
        {
            (_, int a, int b, long penalty) = links[turn];
            before?[turn] = (remainders[a], remainders[b]);
            long taken = Math.Min(Math.Min(remainders[a], remainders[b]), penalty);
            remainders[a] -= taken;
            remainders[b] -= taken;
        }

        return remainders;
    }

    private readonly record struct RankedLink(ulong Rank, int A, int B, long Penalty)
    {
        public LinkTurn TurnIn(BidGraph graph) => new(Rank, graph.Ids[A], graph.Ids[B]);
    }
}
