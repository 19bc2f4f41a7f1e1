namespace OrleansGrid.Mechanisms.Graphs;

/// <summary>The devices that bid, numbered in their market's order, and the links among them, each once.</summary>
internal sealed record BidGraph(string[] Ids, long[] Ticks, ulong[] Ranks, int[] Offsets, int[] Adjacent)
{
    public int Count => Ids.Length;

    /// <summary>Ranks the link between two vertices, where a colouring stands in for the market's seed.</summary>
    public Func<int, int, ulong>? LinkRanks { get; init; }

    /// <summary>The penalty of the link between two vertices, if it has one. Null in a market with no penalties.</summary>
    public Func<int, int, decimal?>? Penalties { get; init; }

    public static BidGraph Of(Market market, int[] linkEnds, Func<decimal, long> ticksOf)
    {
        Device[] bidders = [.. market.Devices.Where(device => device.Bid is not null)];
        if (bidders.Length < market.Devices.Count)
        {
            int vertices = 0;
            int[] vertexOf = [.. market.Devices.Select(device => device.Bid is null ? DevicePlaces.Unknown : vertices++)];
            linkEnds = Array.ConvertAll(linkEnds, place => place == DevicePlaces.Unknown ? place : vertexOf[place]);
        }

        (int[] offsets, int[] adjacent) = Adjacency.Of(bidders.Length, linkEnds);
        return new BidGraph(
            [.. bidders.Select(device => device.Id)],
            [.. bidders.Select(device => ticksOf(device.Bid!.Value))],
            [.. bidders.Select(device => Rank.Of(device.Id, market.Rules.Seed))],
            offsets,
            adjacent
        )
        {
            Penalties = market.HasPenalties() ? PenaltiesOf(market.Links, linkEnds) : null,
        };
    }

    public int Degree(int vertex) => Offsets[vertex + 1] - Offsets[vertex];

    public ReadOnlySpan<int> Neighbours(int vertex) => Adjacent.AsSpan(Offsets[vertex], Degree(vertex));

    /// <summary>The neighbours' entries in an array that has one for each vertex.</summary>
    public T[] NeighboursAmong<T>(T[] items, int vertex)
    {
        var picked = new T[Degree(vertex)];
        for (int i = 0; i < picked.Length; i++)
        {
            picked[i] = items[Adjacent[Offsets[vertex] + i]];
        }

        return picked;
    }

    public int MaxDegree() => Enumerable.Range(0, Count).Select(Degree).DefaultIfEmpty().Max();

    /// <summary>Runs on a copy that is numbered breadth first, so that the devices which a price touches lie together in memory.</summary>
    public Outcome[] RunByNeighbourhood(Func<BidGraph, Outcome[]> run)
    {
        (int[] order, int[] offsets, int[] adjacent) = Adjacency.BreadthFirst(Offsets, Adjacent);
        T[] InOrder<T>(T[] items) => Array.ConvertAll(order, v => items[v]);
        Outcome[] inOrder = run(
            new BidGraph(InOrder(Ids), InOrder(Ticks), InOrder(Ranks), offsets, adjacent)
            {
                LinkRanks = LinkRanks is { } rank ? (a, b) => rank(order[a], order[b]) : null,
                Penalties = Penalties is { } penalty ? (a, b) => penalty(order[a], order[b]) : null,
            }
        );
        var outcomes = new Outcome[Count];
        for (int v = 0; v < Count; v++)
        {
            outcomes[order[v]] = inOrder[v];
        }

        return outcomes;
    }

    private static Func<int, int, decimal?> PenaltiesOf(IReadOnlyList<Link> links, int[] linkEnds)
    {
        var penalties = new Dictionary<(int, int), decimal>();
        foreach ((int index, Link link) in links.Index())
        {
            if (link.Penalty is { } penalty)
            {
                penalties[Pair(linkEnds[2 * index], linkEnds[(2 * index) + 1])] = penalty;
            }
        }

        return (a, b) => penalties.TryGetValue(Pair(a, b), out decimal penalty) ? penalty : null;

        static (int, int) Pair(int a, int b) => (Math.Min(a, b), Math.Max(a, b));
    }
}
