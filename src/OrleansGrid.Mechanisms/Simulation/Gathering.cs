using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Mechanisms.Simulation;

/// <summary>
/// Prices a node by gathering the records of the nodes around it, a layer of equal distance at a time. The radius
/// grows until the run without the node needs nobody beyond it. The node goes on serving its neighbours' requests.
/// </summary>
internal sealed class Gathering
{
    private readonly Node _node;
    private readonly ILocalRule _rule;
    private readonly int _signalBits;
    private readonly int _rankBits;
    private readonly List<Neighbourhood[]> _layers;
    private readonly Peer[] _peers;
    private int _radius;
    private int _layersAsked;

    /// <summary>Starts from what the node learnt in the allocation: a certain signal from each neighbour.</summary>
    public Gathering(Node node, Ties ties, ILocalRule rule, Neighbourhood own, int signalBits)
    {
        (_node, _rule, _signalBits, _rankBits) = (node, rule, signalBits, ties.RankBits);
        _layers =
        [
            [own with { Neighbours = [.. own.Neighbours.OrderBy(neighbour => neighbour.Id, StringComparer.Ordinal)] }],
        ];
        _peers = [.. own.Neighbours.Select(_ => new Peer())];
    }

    public IEnumerable<Wait> Run()
    {
        while (true)
        {
            foreach ((int port, Request request) in _node.Take<Request>())
            {
                _peers[port].Wanted = request.Layers;
            }

            foreach ((int port, Layer layer) in _node.Take<Layer>())
            {
                _peers[port].Received.Enqueue(layer.Records);
            }

            while (_peers.Length > 0 && Array.TrueForAll(_peers, peer => peer.Received.Count > 0))
            {
                AddLayer();
            }

            if (_node.Output is null && _layers.Count > _radius)
            {
                TryToPrice();
            }

            Serve();
            yield return Wait.ForMessage;
        }
    }

    /// <summary>Those at distance d + 1 are at distance d from a neighbour, and at neither d nor d − 1 from here.</summary>
    private void AddLayer()
    {
        var seen = new HashSet<Neighbourhood>(_layers.TakeLast(2).SelectMany(layer => layer), ReferenceEqualityComparer.Instance);
        _layers.Add([.. _peers.SelectMany(peer => peer.Received.Dequeue()).Where(seen.Add)]);
        _node.Hold(_layers[^1].Length);
    }

    private void TryToPrice()
    {
        Dictionary<string, Neighbourhood> gathered = _layers.SelectMany(layer => layer).ToDictionary(record => record.Id);
        bool enough = true;
        Outcome outcome = InMemory.Result(
            _rule.OutcomeAsync(
                _layers[0][0],
                id =>
                {
                    enough &= gathered.TryGetValue(id, out Neighbourhood? record);
                    return new(enough ? record : null);
                }
            )
        );
        if (enough)
        {
            _node.Announce(outcome);
        }
        else
        {
            // Growing by half keeps both the round trips and the overshoot in proportion to the radius needed.
            _radius = _layers.Count + ((_layers.Count - 1) / 2);
        }
    }

    private void Serve()
    {
        int needed = _radius;
        foreach ((int port, Peer peer) in _peers.Index())
        {
            needed = Math.Max(needed, peer.Wanted - 1);
            for (; peer.Sent < Math.Min(peer.Wanted, _layers.Count); peer.Sent++)
            {
                _node.Send(port, new Layer(_layers[peer.Sent], _layers[peer.Sent].Sum(BitsOf)));
            }
        }

        if (needed > _layersAsked)
        {
            _layersAsked = needed;
            _node.Broadcast(new Request(needed, _node.Known.IdentifierBits + 1));
        }
    }

    private long BitsOf(Neighbourhood record)
    {
        int nodeBits = _node.Known.IdentifierBits + _rankBits;

        // A penalty of maxBid or more acts as none, so a field as wide as a bid holds either.
        int linkBits = nodeBits + _signalBits + (record.Penalties is null ? 0 : _node.Known.TickBits);
        return nodeBits + _node.Known.TickBits + _node.Known.DegreeBits + ((long)record.Neighbours.Length * linkBits);
    }

    /// <summary>Asks for a neighbour's first layers, of which the first is its own record.</summary>
    private sealed record Request(int Layers, long Bits) : Message(Bits);

    private sealed record Layer(Neighbourhood[] Records, long Bits) : Message(Bits);

    private sealed class Peer
    {
        public int Wanted { get; set; }

        public int Sent { get; set; }

        public Queue<Neighbourhood[]> Received { get; } = [];
    }
}
