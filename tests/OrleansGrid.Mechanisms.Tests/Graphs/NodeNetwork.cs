using System.Text.Json;
using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Mechanisms.Tests.Graphs;

/// <summary>A <see cref="LocalNode"/> for each device, with signals delivered in random order and merged as they wait.</summary>
internal sealed class NodeNetwork
{
    private const long VersionsPerRun = 1L << 32;

    private readonly Dictionary<string, LocalNode> _nodes = [];
    private readonly List<(string From, Port Port)> _waiting = [];
    private readonly GraphMechanism _mechanism;
    private readonly Random _random;
    private ILookup<string, Link> _links;
    private long _runs;

    public NodeNetwork(Market market, int seed)
    {
        (Market, _random, _mechanism, _links) = (market, new Random(seed), GraphMechanism.Of(market.Rules), LinksOf(market));
        Rule = _mechanism.LocalRule(market.Rules);
        foreach (Device device in market.Devices)
        {
            Start(device);
        }
    }

    public Market Market { get; private set; }

    public ILocalRule Rule { get; }

    public bool ThroughJson { get; init; }

    public long Signals { get; private set; }

    public long Reads { get; private set; }

    /// <summary>Gives new inputs to the devices whose bid, links or penalties differ.</summary>
    public void Change(Market market)
    {
        (Market before, ILookup<string, Link> linksBefore) = (Market, _links);
        (Market, _links) = (market, ReferenceEquals(market.Links, before.Links) ? _links : LinksOf(market));
        foreach ((Device was, Device device) in before.Devices.Zip(market.Devices))
        {
            if (was.Bid != device.Bid || (_links != linksBefore && !linksBefore[device.Id].SequenceEqual(_links[device.Id])))
            {
                SetInputs(device);
                AskAgain(device.Id, NeighboursOf(device).Except(linksBefore[device.Id].Select(link => link.B)));
            }
        }
    }

    /// <summary>The device forgets all but its inputs, and what it had not yet delivered is lost.</summary>
    public void Restart(Device device)
    {
        Start(device);
        AskAgain(device.Id, NeighboursOf(device));
    }

    public void Deliver(long most)
    {
        for (; most > 0 && _waiting.Count > 0; most--)
        {
            int index = _random.Next(_waiting.Count);
            (string from, Port port) = _waiting[index];
            _waiting[index] = _waiting[^1];
            _waiting.RemoveAt(_waiting.Count - 1);
            (port.Delivering, port.DeliveredVersion) = (false, port.SayingVersion);
            if (_nodes[from].Find(port.Id) == port && _nodes[port.Id].Find(from) is { } otherEnd)
            {
                Signals++;
                if (LocalNode.Hear(otherEnd, Carry(port.Saying!), port.SayingVersion))
                {
                    Decide(port.Id);
                }
            }
        }
    }

    public void Settle()
    {
        Deliver(most: 5_000_000);
        Assert.Empty(_waiting);
    }

    public Neighbourhood? View(string id) => _nodes[id].View();

    public void AssertMatchesSequentialRun()
    {
        Assert.All(_nodes.Values, node => Assert.True(node.IsSure));
        Dictionary<string, Neighbourhood?> views = _nodes.Keys.ToDictionary(id => id, View);
        MarketResult expected = Solver.Solve(Market);
        ILookup<string, decimal> penalties = (expected.UncoveredLinks ?? []).ToLookup(link => link.A, link => link.Penalty!.Value);
        Assert.Equal(
            expected.Devices!.Select(row => new Outcome(row.Selected, row.Slot, row.Payment) { Penalties = penalties[row.Id].Sum() }),
            Market.Devices.Select(device => OutcomeOf(views[device.Id]))
        );

        Outcome OutcomeOf(Neighbourhood? view)
        {
            var asked = new HashSet<string?> { view?.Id };
            return view is null
                ? default
                : InMemory.Result(
                    Rule.OutcomeAsync(
                        view,
                        id =>
                        {
                            Assert.True(asked.Add(id), "A device was read twice for one price.");
                            Reads++;
                            return new(views[id]);
                        }
                    )
                );
        }
    }

    private static ILookup<string, Link> LinksOf(Market market) =>
        market
            .Links.SelectMany(link => new[] { link, new Link(link.B, link.A, link.Penalty) })
            .Distinct()
            .OrderBy(link => link.B, StringComparer.Ordinal)
            .ToLookup(link => link.A);

    private IEnumerable<string> NeighboursOf(Device device) => _links[device.Id].Select(link => link.B);

    private Signal Carry(Signal signal) =>
        ThroughJson ? (Signal)JsonSerializer.Deserialize(JsonSerializer.Serialize(signal, signal.GetType()), signal.GetType())! : signal;

    private void Start(Device device)
    {
        _nodes[device.Id] = new LocalNode(device.Id, Market.Rules.Seed, Rule, ++_runs * VersionsPerRun);
        SetInputs(device);
    }

    private void SetInputs(Device device)
    {
        Dictionary<string, decimal> penalties = _links[device.Id]
            .Where(link => link.Penalty is not null)
            .ToDictionary(link => link.B, link => link.Penalty!.Value);
        long? ticks = device.Bid is { } bid ? _mechanism.Ticks(bid, Market.Rules) : null;
        _nodes[device.Id].SetInputs(ticks, [.. NeighboursOf(device)], penalties.Count > 0 ? penalties : null);
        Decide(device.Id);
    }

    private void AskAgain(string id, IEnumerable<string> neighbours)
    {
        foreach (string neighbour in neighbours)
        {
            if (_nodes[neighbour].Find(id) is { } port)
            {
                port.DeliveredVersion = 0;
                Send(neighbour, port);
            }
        }
    }

    private void Decide(string id)
    {
        _nodes[id].Decide();
        Array.ForEach(_nodes[id].Ports, port => Send(id, port));
    }

    private void Send(string from, Port port)
    {
        if (!port.Delivering && port.DeliveredVersion < port.SayingVersion)
        {
            port.Delivering = true;
            _waiting.Add((from, port));
        }
    }
}
