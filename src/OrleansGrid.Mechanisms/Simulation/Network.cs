using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Mechanisms.Simulation;

/// <summary>
/// Runs a program on every node in synchronous rounds, and counts. All that crosses a link one way in one round is one
/// message. Only nodes with something to do are run, so a quiet round costs nothing but still counts.
/// </summary>
internal sealed class Network
{
    private readonly BidGraph _graph;
    private readonly long _mostBits;
    private readonly (long Round, long Bits)[] _lastOnArc;
    private readonly List<(int To, int Port, Message Message)> _inFlight = [];
    private readonly Dictionary<long, List<int>> _alarms = [];
    private readonly long[] _alarmOf;
    private long _held;

    public Network(BidGraph graph, Knowledge known, NetworkModel model)
    {
        (_graph, Known) = (graph, known);
        _mostBits = model == NetworkModel.Congest ? known.CongestBits : long.MaxValue;
        _lastOnArc = new (long, long)[graph.Adjacent.Length];
        _alarmOf = new long[graph.Count];

        // Identifiers follow the ranks, so a rank fits in log n bits and the order of a file changes nothing.
        Nodes = new Node[graph.Count];
        IEnumerable<int> byRank = Enumerable
            .Range(0, graph.Count)
            .OrderBy(v => graph.Ranks[v])
            .ThenByDescending(v => graph.Ids[v], StringComparer.Ordinal);
        foreach ((int identifier, int v) in byRank.Index())
        {
            Nodes[v] = new Node(this, v, graph.Ids[v], identifier, graph.Ticks[v], graph.Degree(v))
            {
                Penalties = graph.Penalties is { } penaltyOf ? [.. graph.Neighbours(v).ToArray().Select(other => penaltyOf(v, other))] : null,
            };
        }
    }

    /// <summary>Bounds the memory that gathering takes, which can grow as n² where everyone is near everyone.</summary>
    public long MostHeldRecords { get; init; } = 100_000_000;

    public Knowledge Known { get; }

    public Node[] Nodes { get; }

    public long Round { get; private set; }

    public long Messages { get; private set; }

    public long Bits { get; private set; }

    public long MaxMessageBits { get; private set; }

    /// <summary>Runs until no message is in flight and no node is waiting for a round. May be called again for a next stage.</summary>
    /// <exception cref="SimulationException">A message was too large for the model, or the run for the simulator.</exception>
    public void Run(Func<int, IEnumerable<Wait>> programOf)
    {
        IEnumerator<Wait>[] programs = [.. Nodes.Select((_, v) => programOf(v).GetEnumerator())];
        long[] wokenAt = new long[Nodes.Length];
        List<int> awake = [.. Enumerable.Range(0, Nodes.Length)];
        while (true)
        {
            foreach (int v in awake)
            {
                SetAlarm(v, programs[v].MoveNext() ? programs[v].Current.Round : long.MaxValue);
            }

            if (_inFlight.Count == 0 && !AnyAlarm())
            {
                return;
            }

            Round++;
            awake.Clear();
            foreach ((int to, int port, Message message) in _inFlight)
            {
                Nodes[to].Receive(port, message);
                Wake(to);
            }

            _inFlight.Clear();
            if (_alarms.Remove(Round, out List<int>? due))
            {
                due.FindAll(v => _alarmOf[v] == Round).ForEach(Wake);
            }
        }

        void Wake(int v)
        {
            if (wokenAt[v] != Round)
            {
                wokenAt[v] = Round;
                awake.Add(v);
            }
        }
    }

    public void Send(int from, int port, Message message)
    {
        int to = _graph.Neighbours(from)[port];
        ref (long Round, long Bits) arc = ref _lastOnArc[_graph.Offsets[from] + port];
        if (arc.Round != Round + 1)
        {
            arc = (Round + 1, 0);
            Messages++;
        }

        arc.Bits += Knowledge.KindBits + message.Bits;
        if (arc.Bits > _mostBits)
        {
            throw new SimulationException(
                $"in round {arc.Round}, {Problems.Quote(_graph.Ids[from])} sends {Problems.Quote(_graph.Ids[to])} a message of "
                    + $"{arc.Bits} bits, and CONGEST allows {_mostBits} on this market; this mechanism needs the LOCAL model"
            );
        }

        Bits += Knowledge.KindBits + message.Bits;
        MaxMessageBits = Math.Max(MaxMessageBits, arc.Bits);
        _inFlight.Add((to, _graph.Neighbours(to).BinarySearch(from), message));
    }

    public void Hold(int records)
    {
        if ((_held += records) > MostHeldRecords)
        {
            throw new SimulationException(
                $"by round {Round} the nodes have gathered more than {MostHeldRecords} records in all, too many to simulate"
            );
        }
    }

    private bool AnyAlarm() => _alarms.Any(alarm => alarm.Value.Exists(v => _alarmOf[v] == alarm.Key));

    private void SetAlarm(int v, long round)
    {
        if (round != _alarmOf[v] && round != long.MaxValue)
        {
            (_alarms.TryGetValue(round, out List<int>? sleepers) ? sleepers : _alarms[round] = []).Add(v);
        }

        _alarmOf[v] = round;
    }
}

internal enum NetworkModel
{
    /// <summary>A message may be of any size.</summary>
    Local,

    /// <summary>A message has at most <see cref="Knowledge.CongestBits"/>.</summary>
    Congest,
}

/// <summary>A run on valid input could not go on.</summary>
internal sealed class SimulationException(string message) : Exception(message);
