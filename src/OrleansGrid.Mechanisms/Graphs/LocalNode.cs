namespace OrleansGrid.Mechanisms.Graphs;

/// <summary>
/// One device's side of the conversation with its neighbours: the last signal each way on each link.
/// It does no I/O. Its host delivers <see cref="Port.Saying"/> whenever <see cref="Port.SayingVersion"/> moves.
/// </summary>
/// <param name="id">The device.</param>
/// <param name="seed">The market's seed.</param>
/// <param name="rule">The market's rule.</param>
/// <param name="firstVersion">Above the versions that an earlier run of this device used, as far as the host can tell.</param>
internal sealed class LocalNode(string id, ulong seed, ILocalRule rule, long firstVersion)
{
    private static readonly NoBid Absent = new();

    private long _version = firstVersion;
    private long? _ticks;
    private IReadOnlyList<string>? _links;
    private IReadOnlyDictionary<string, decimal>? _penalties;

    // Once a device has been sure it guesses rather than waits, or one change would spread doubt far and wide.
    private bool _running;

    public ulong Rank { get; } = Mechanisms.Rank.Of(id, seed);

    /// <summary>One for each link, in ordinal order of the neighbours' ids.</summary>
    public Port[] Ports { get; private set; } = [];

    /// <summary>Whether every neighbour has said something certain. A device with no bid needs only to have heard them.</summary>
    public bool IsSure => _ticks is null ? HasHeardAll : Array.TrueForAll(Ports, port => port.Heard is { Certain: true });

    private bool HasHeardAll => Array.TrueForAll(Ports, port => port.Heard is not null);

    /// <summary>Takes new inputs. <paramref name="links"/> is in ordinal order, and <paramref name="penalties"/> are by neighbour.</summary>
    public void SetInputs(long? ticks, IReadOnlyList<string> links, IReadOnlyDictionary<string, decimal>? penalties = null)
    {
        (_ticks, _penalties) = (ticks, penalties);
        _running &= ticks is not null;
        if (links != _links)
        {
            Port[] before = Ports;
            (_links, Ports) = (links, [.. links.Select(link => Find(link) ?? new Port(link, Mechanisms.Rank.Of(link, seed)))]);
            Array.ForEach(before, port => port.IsUnlinked = Find(port.Id) is null);
        }
    }

    public Port? Find(string neighbour)
    {
        int index = Ports.AsSpan().BinarySearch(new ById(neighbour));
        return index < 0 ? null : Ports[index];
    }

    /// <summary>Takes a neighbour's signal unless a newer one came first. Returns whether to <see cref="Decide"/> again.</summary>
    public static bool Hear(Port port, Signal signal, long version)
    {
        if (version <= port.HeardVersion)
        {
            return false;
        }

        bool changed = signal != port.Latest;
        (port.Latest, port.HeardVersion) = (signal, version);

        // A neighbour that restarts is unsure for a moment. What it said before is the better guess.
        bool restarting = !signal.Certain && port.Heard is { Certain: true } and not NoBid;
        port.Heard = restarting ? port.Heard : signal;
        return changed;
    }

    /// <summary>Runs the rule on what has been heard, and updates what is being said.</summary>
    public void Decide()
    {
        if (_ticks is not { } ticks)
        {
            Array.ForEach(Ports, port => Say(port, Absent));
            return;
        }

        _running = _running || IsSure;
        bool canTell = _running || HasHeardAll;
        Signal[] signals = canTell ? rule.Tell(View()!) : [];
        Signal? greeting = null;
        int next = 0;
        foreach (Port port in Ports)
        {
            Signal signal = canTell && port.Bids ? signals[next++] : greeting ??= rule.Greet(ticks);
            if (!CanWait(signal, port))
            {
                Say(port, signal);
            }
        }
    }

    /// <summary>Says the same again under a version above <paramref name="version"/>, which the neighbour already holds.</summary>
    public void Outrun(Port port, long version)
    {
        _version = Math.Max(_version, version);
        port.SayingVersion = ++_version;
    }

    /// <summary>What the rule sees, or null with no bid.</summary>
    public Neighbourhood? View()
    {
        if (_ticks is not { } ticks)
        {
            return null;
        }

        var neighbours = new Neighbour[Ports.Length];
        int bidders = 0;
        foreach (Port port in Ports)
        {
            if (port is { Bids: true, Heard: { } heard })
            {
                // A device that still waits keeps a restarted neighbour's last sure word too, or each restart would undo its progress.
                Signal signal =
                    _running && !heard.Certain ? heard with { Certain = true }
                    : !_running && rule.Outdates(port.Latest!, heard) ? port.Latest!
                    : heard;
                neighbours[bidders++] = new Neighbour(port.Id, port.Rank, signal);
            }
        }

        Array.Resize(ref neighbours, bidders);
        return new Neighbourhood(id, Rank, ticks, neighbours) { Penalties = _penalties };
    }

    private bool CanWait(Signal signal, Port port) =>
        !signal.Certain && port is { Saying: { Certain: false } said, Latest: { } heard } && rule.CanWait(signal, said, heard);

    private void Say(Port port, Signal signal)
    {
        if (signal != port.Saying)
        {
            (port.Saying, port.SayingVersion) = (signal, ++_version);
        }
    }

    private readonly struct ById(string id) : IComparable<Port>
    {
        public int CompareTo(Port? other) => string.CompareOrdinal(id, other?.Id);
    }
}

/// <summary>One end of a link.</summary>
internal sealed class Port(string id, ulong rank)
{
    public string Id { get; } = id;

    public ulong Rank { get; } = rank;

    public Signal? Heard { get; set; }

    public long HeardVersion { get; set; }

    /// <summary>The same as <see cref="Heard"/>, except while a neighbour that was sure is unsure again.</summary>
    public Signal? Latest { get; set; }

    public Signal? Saying { get; set; }

    public long SayingVersion { get; set; }

    /// <summary>The host's record of the last version that the neighbour acknowledged.</summary>
    public long DeliveredVersion { get; set; }

    /// <summary>The host's record of a delivery under way. With one at a time, changes made meanwhile merge.</summary>
    public bool Delivering { get; set; }

    /// <summary>Whether its link is gone. One that comes back has a new port.</summary>
    public bool IsUnlinked { get; set; }

    public bool Bids => Heard is not (null or NoBid);
}

/// <summary>The signal of a device that takes no part.</summary>
internal sealed record NoBid() : Signal(Certain: true);
