using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Graphs;

/// <summary>What a graph file holds, as its reader collects it: named vertices, any bids, and each link once, with any penalty.</summary>
internal sealed class BidderGraph
{
    public const int MostVertices = 5_000_000;
    public const int MostEdges = 50_000_000;

    private readonly List<string> _names = [];
    private readonly Dictionary<string, int> _vertexNamed = [];
    private readonly List<(int A, int B)> _links = [];
    private readonly HashSet<(int, int)> _linked = [];
    private readonly Dictionary<(int, int), decimal> _penalties = [];
    private readonly List<int> _loopLines = [];

    /// <summary>Bids by vertex. A null bid takes no part; a vertex with no entry bids 1.</summary>
    public Dictionary<int, decimal?> Bids { get; } = [];

    public int VertexCount => _names.Count;

    public int LinkCount => _links.Count;

    public bool HasPenalties => _penalties.Count > 0;

    /// <summary>Whether a header has fixed the vertices, so that no other name can be one.</summary>
    public bool IsNumbered { get; private init; }

    /// <summary>Vertices 1 to n, as a header claims them. The claim is checked before anything is set aside for it.</summary>
    public static BidderGraph Numbered(long vertices, long edges, int line)
    {
        if (vertices > MostVertices || edges > MostEdges)
        {
            throw Wording.At(
                line,
                $"the header claims {Wording.Number(vertices)} vertices and {Wording.Count(edges, "edge")}; "
                    + $"the most that are read are {Wording.Number(MostVertices)} and {Wording.Number(MostEdges)}"
            );
        }

        var graph = new BidderGraph { IsNumbered = true };
        for (int vertex = 1; vertex <= vertices; vertex++)
        {
            graph._names.Add($"{vertex}");
        }

        return graph;
    }

    public string NameOf(int vertex) => _names[vertex];

    public int? Find(string name) =>
        IsNumbered
            ? int.TryParse(name, out int number) && number >= 1 && number <= _names.Count
                ? number - 1
                : null
            : _vertexNamed.TryGetValue(name, out int vertex)
                ? vertex
                : null;

    public int FindOrAdd(string name, int line)
    {
        if (Find(name) is { } vertex)
        {
            return vertex;
        }

        if (IsNumbered || _names.Count == MostVertices)
        {
            throw Wording.At(
                line,
                IsNumbered
                    ? $"{Problems.Quote(name)} is not a vertex from 1 to {_names.Count}"
                    : $"there are more than {Wording.Number(MostVertices)} vertices, the most that are read"
            );
        }

        _names.Add(name);
        return _vertexNamed[name] = _names.Count - 1;
    }

    public void Link(int a, int b, int line, decimal? penalty = null)
    {
        if (a == b)
        {
            _loopLines.Add(line);
        }
        else if (_linked.Add(Pair(a, b)))
        {
            _links.Add(
                _links.Count < MostEdges
                    ? (a, b)
                    : throw Wording.At(line, $"there are more than {Wording.Count(MostEdges, "edge")}, the most that are read")
            );
            if (penalty is { } amount)
            {
                _penalties[Pair(a, b)] = amount;
            }
        }
        else if (PenaltyOf(a, b) != penalty)
        {
            throw Wording.At(
                line,
                $"the link of {Problems.Quote(_names[a])} and {Problems.Quote(_names[b])} has {MarketCheck.PenaltyInWords(penalty)} here, "
                    + $"and {MarketCheck.PenaltyInWords(PenaltyOf(a, b))} on an earlier line"
            );
        }
    }

    /// <summary>An <c>independent-set</c> market whose tick is the last decimal of the bids and penalties, and whose maxBid is the highest bid.</summary>
    public Market ToMarket(Notes notes)
    {
        if (_loopLines.Count > 0)
        {
            notes.Warn($"left out {Wording.Count(_loopLines.Count, "link")} from a device to itself: {Wording.Lines(_loopLines)}");
        }

        CaseTwins.Warn(IsNumbered ? [] : _names, "devices", notes);
        var maker = new IdMaker("device", IsNumbered ? [] : _names);
        List<string> ids = IsNumbered ? _names : [.. _names.Select(maker.Next)];
        Device[] devices =
        [
            .. ids.Select((id, vertex) => new Device(id) { Name = IdMaker.NameFor(id, _names[vertex]), Bid = Bids.GetValueOrDefault(vertex, 1) }),
        ];
        decimal highest = devices.Max(device => device.Bid) ?? 1;
        IEnumerable<decimal> amounts = Bids.Values.OfType<decimal>().Concat(_penalties.Values);
        decimal tick = 1;
        while (tick > 0.000000001m && highest / tick * 10 <= FieldChecks.MostTicks && amounts.Any(amount => amount % tick > 0))
        {
            tick /= 10;
        }

        decimal maxBid = Amount.Trim(decimal.Ceiling(highest / tick) * tick);
        return new Market(
            new MarketRules
            {
                Mechanism = "independent-set",
                Tick = tick,
                MaxBid = maxBid,
            }
        )
        {
            Devices = devices,
            Links = [.. _links.Select(link => new Link(ids[link.A], ids[link.B], PenaltyOf(link.A, link.B)))],
        };
    }

    private static (int, int) Pair(int a, int b) => (Math.Min(a, b), Math.Max(a, b));

    private decimal? PenaltyOf(int a, int b) => _penalties.TryGetValue(Pair(a, b), out decimal penalty) ? penalty : null;
}
