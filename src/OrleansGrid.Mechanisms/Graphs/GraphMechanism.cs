using OrleansGrid.Mechanisms.Simulation;

namespace OrleansGrid.Mechanisms.Graphs;

/// <summary>A mechanism on a graph. Subclasses in this assembly are found by name, so adding one edits nothing else.</summary>
internal abstract class GraphMechanism
{
    public static IReadOnlyList<GraphMechanism> All { get; } =
    [
        .. typeof(GraphMechanism)
            .Assembly.GetTypes()
            .Where(type => type.IsSubclassOf(typeof(GraphMechanism)) && !type.IsAbstract)
            .Select(type => (GraphMechanism)Activator.CreateInstance(type)!)
            .OrderBy(mechanism => mechanism.Name, StringComparer.Ordinal),
    ];

    public abstract string Name { get; }

    public virtual IReadOnlyList<string> Scores { get; } = [MarketRules.BidScore];

    public static GraphMechanism? Find(string name) => All.FirstOrDefault(mechanism => mechanism.Name == name);

    public static GraphMechanism Of(MarketRules rules) =>
        Find(rules.Mechanism) ?? throw new InvalidInputException("mechanism", $"{Problems.Quote(rules.Mechanism)} is not a mechanism on a graph");

    /// <summary>Whether a bid is a cost, and the selected devices are paid.</summary>
    public virtual bool IsCover => false;

    /// <summary>Rounds against the bidder, so that a bid between two ticks never wins at a loss.</summary>
    public virtual long Ticks(decimal bid, MarketRules rules) => IsCover ? rules.TicksUp(bid) : rules.TicksDown(bid);

    /// <summary>Checks the settings that only this mechanism reads.</summary>
    public virtual void CheckRules(MarketRules rules, Problems problems) { }

    /// <summary>The sequential rule alone: an outcome for each vertex, with no payment.</summary>
    public abstract Outcome[] Allocate(BidGraph graph, MarketRules rules);

    /// <summary>The sequential rule with every price: an outcome for each vertex.</summary>
    public abstract Outcome[] Run(BidGraph graph, MarketRules rules);

    /// <summary>The same rule as one device runs it.</summary>
    public abstract ILocalRule LocalRule(MarketRules rules);

    /// <summary>The same rule as the paper writes it, in synchronous rounds.</summary>
    public abstract RoundAlgorithm Algorithm(MarketRules rules);

    /// <summary>The most by which the outcome can be worse than the best one, as a factor, on bids in whole ticks.</summary>
    public abstract decimal Ratio(int maxDegree, MarketRules rules);

    /// <summary>What an outcome is worth, or costs, for each unit of its device's bid.</summary>
    public virtual decimal Level(Outcome outcome, MarketRules rules) => outcome.Selected ? 1 : 0;

    public virtual decimal TopLevel(MarketRules rules) => 1;

    public BidGraph GraphOf(Market market) => GraphOf(market, new DevicePlaces(market.Devices).EndsOf(market.Links));

    public MarketResult Solve(Market market, int[] linkEnds)
    {
        BidGraph graph = GraphOf(market, linkEnds);
        return GraphReport.Of(market, graph, Run(graph, market.Rules));
    }

    private BidGraph GraphOf(Market market, int[] linkEnds) => BidGraph.Of(market, linkEnds, bid => Ticks(bid, market.Rules));
}

/// <summary>What a device gets and pays. The default is that of a device that lost, or made no bid.</summary>
internal readonly record struct Outcome(bool Selected, int? Slot, decimal Payment)
{
    /// <summary>
    /// The penalties of the device's uncovered links of which it is the ordinally smaller end, so that each is counted once. The device
    /// does not pay them. Only a local rule works them out; a sequential run leaves them to <see cref="PenaltyReport"/>.
    /// </summary>
    public decimal Penalties { get; init; }

    public static Outcome Pays(long ticks, MarketRules rules) => new(true, null, Amount.Round(rules.Tick * ticks));

    public static Outcome IsPaid(long ticks, MarketRules rules) => Pays(-ticks, rules);

    public DeviceResult For(string id) => new(id, Selected, Slot, Payment);
}
