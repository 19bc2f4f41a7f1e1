using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Mechanisms.Simulation;

/// <summary>All that a node's program can see and do: its own input, numbered ports, and what came through them.</summary>
internal sealed class Node(Network network, int vertex, string name, int identifier, long ticks, int degree)
{
    private readonly List<(int Port, Message Message)> _inbox = [];

    public Knowledge Known => network.Known;

    /// <summary>How many rounds are over. What is sent now arrives when this has risen by one.</summary>
    public long Round => network.Round;

    /// <summary>The device's id in the market.</summary>
    public string Name { get; } = name;

    /// <summary>Unique, and below n.</summary>
    public int Identifier { get; } = identifier;

    public long Ticks { get; } = ticks;

    public int Degree { get; } = degree;

    /// <summary>The penalty of the link on each port, if it has one. Null in a market with no penalties.</summary>
    public decimal?[]? Penalties { get; init; }

    /// <summary>The round after which it knew what it gets, though perhaps not the price.</summary>
    public long AllocatedAt { get; private set; }

    public Outcome? Output { get; private set; }

    public void Send(int port, Message message) => network.Send(vertex, port, message);

    public void Broadcast(Message message)
    {
        for (int port = 0; port < Degree; port++)
        {
            Send(port, message);
        }
    }

    /// <summary>Removes the messages of one kind that have arrived, oldest first. Other kinds wait for their turn.</summary>
    public (int Port, T Message)[] Take<T>()
        where T : Message
    {
        int count = 0;
        foreach ((_, Message message) in _inbox)
        {
            count += message is T ? 1 : 0;
        }

        (int, T)[] taken = count == 0 ? [] : new (int, T)[count];
        for (int i = 0, next = 0; next < count; i++)
        {
            if (_inbox[i].Message is T message)
            {
                taken[next++] = (_inbox[i].Port, message);
            }
        }

        _inbox.RemoveAll(entry => entry.Message is T);
        return taken;
    }

    public void Receive(int port, Message message) => _inbox.Add((port, message));

    /// <summary>Tells the simulator that the node now stores this many more records of other nodes.</summary>
    public void Hold(int records) => network.Hold(records);

    public void MarkAllocated() => AllocatedAt = Round;

    public void Announce(Outcome outcome) => Output = outcome;
}

/// <summary>Something that crosses a link.</summary>
/// <param name="Bits">The width of its fields, without the bits for its kind.</param>
internal abstract record Message(long Bits);

/// <summary>What a program yields: it sleeps until a message arrives or <paramref name="Round"/> rounds are over.</summary>
internal readonly record struct Wait(long Round)
{
    public static Wait ForMessage => new(long.MaxValue);

    public static Wait OneRound(Node node) => new(node.Round + 1);
}
