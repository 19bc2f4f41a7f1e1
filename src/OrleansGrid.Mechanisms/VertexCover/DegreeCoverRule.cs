using OrleansGrid.Mechanisms.Graphs;
using OrleansGrid.Mechanisms.IndependentSet;

namespace OrleansGrid.Mechanisms.VertexCover;

/// <summary>
/// <see cref="DegreeCover"/> on one device. The price needs nothing beyond the neighbours' signals. A hired device's bid matters
/// to nobody, so a new bid that leaves it hired costs no message.
/// </summary>
internal sealed class DegreeCoverRule(MarketRules rules) : ILocalRule
{
    private readonly IndependentSetRule _set = new(rules);

    public Signal Greet(long ticks) => _set.Greet(ticks);

    public Signal[] Tell(Neighbourhood view)
    {
        Standing own = _set.StandingOf(view).Own;
        var signals = new Signal[view.Neighbours.Length];
        Array.Fill(signals, own is { Certain: true, Blockers: > 0 } ? IndependentSetRule.OutOfTheWay : own);
        return signals;
    }

    public ValueTask<Outcome> OutcomeAsync(Neighbourhood view, Func<string, ValueTask<Neighbourhood?>> read)
    {
        IEnumerable<Neighbour> inSet = view.Neighbours.Where(neighbour => neighbour.Heard is Standing { Blockers: 0 });
        return new(DegreeCover.OutcomeOf(_set.PriorityOf(view), inSet.Select(IndependentSetRule.PriorityOf), rules));
    }
}
