namespace OrleansGrid.Mechanisms.Charging;

/// <summary>The amps left on each phase of each limit, as one slot is handed out. Not thread-safe.</summary>
internal sealed class Headroom
{
    private readonly Dictionary<string, Node> _nodes;
    private long _slot;
    private long _pass;

    public Headroom(IReadOnlyCollection<Limit> limits, SlotGrid grid)
    {
        _nodes = limits.ToDictionary(limit => limit.Id, limit => new Node(new Allowance(limit, grid)));
        foreach (Limit limit in limits)
        {
            _nodes[limit.Id].Parent = limit.Parent is null ? null : _nodes[limit.Parent];
        }
    }

    private Headroom(Dictionary<string, Node> nodes)
    {
        Dictionary<Node, Node> copies = nodes.Values.ToDictionary(node => node, node => new Node(node.Allowance));
        foreach ((Node node, Node copy) in copies)
        {
            copy.Parent = node.Parent is null ? null : copies[node.Parent];
        }

        _nodes = nodes.ToDictionary(named => named.Key, named => copies[named.Value]);
    }

    /// <summary>The same limits, with nothing handed out.</summary>
    public Headroom Copy() => new(_nodes);

    /// <summary>Starts handing out a slot. Limits are refilled when first used, so idle ones cost nothing.</summary>
    public void Begin(long slot)
    {
        _slot = slot;
        _pass++;
    }

    /// <summary>The least that is left on these phases, at this limit or above. An unknown limit has nothing.</summary>
    public int Room(string limit, Phases phases)
    {
        Node? node = _nodes.GetValueOrDefault(limit);
        int room = node is null ? 0 : int.MaxValue;
        for (; node is not null; node = node.Parent)
        {
            int[] left = LeftOn(node);
            for (int phase = 0; phase < Allowance.PhaseCount; phase++)
            {
                room = Allowance.Includes(phases, phase) ? Math.Min(room, left[phase]) : room;
            }
        }

        return room;
    }

    public void Take(string limit, Phases phases, int amps)
    {
        for (Node? node = _nodes.GetValueOrDefault(limit); node is not null; node = node.Parent)
        {
            int[] left = LeftOn(node);
            for (int phase = 0; phase < Allowance.PhaseCount; phase++)
            {
                left[phase] -= Allowance.Includes(phases, phase) ? amps : 0;
            }
        }
    }

    private int[] LeftOn(Node node)
    {
        if (node.Pass != _pass)
        {
            node.Pass = _pass;
            node.Allowance.At(_slot).CopyTo(node.Left);
        }

        return node.Left;
    }

    private sealed class Node(Allowance allowance)
    {
        public Allowance Allowance { get; } = allowance;

        public int[] Left { get; } = new int[Allowance.PhaseCount];

        public Node? Parent { get; set; }

        public long Pass { get; set; }
    }
}
