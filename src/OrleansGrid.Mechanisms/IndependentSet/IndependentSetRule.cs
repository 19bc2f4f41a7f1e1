using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Mechanisms.IndependentSet;

/// <summary>A device's place in the order, and how many selected neighbours are ahead of it.</summary>
/// <param name="Certain">Whether <paramref name="Blockers"/> is known.</param>
/// <param name="Ticks">Its bid.</param>
/// <param name="Divisor">What its bid is divided by; 0 until it knows its degree.</param>
/// <param name="Blockers">0 means selected, 1 that one neighbour alone blocks it, 2 that several do.</param>
internal sealed record Standing(bool Certain, long Ticks, int Divisor, int Blockers) : Signal(Certain);

/// <summary>
/// <c>independent-set</c> on one device. The price needs nothing beyond the neighbours' signals. A blocked device's bid matters
/// only to a neighbour that alone blocks it, so the others are not told, and most new bids cost no message at all.
/// </summary>
internal sealed class IndependentSetRule(MarketRules rules) : ILocalRule
{
    private const int Several = 2;

    public static readonly Standing OutOfTheWay = new(true, 0, 1, Several);

    private readonly bool _byDegree = rules.Score == IndependentSetMechanism.DegreeScore;

    public Signal Greet(long ticks) => new Standing(false, ticks, _byDegree ? 0 : 1, Several);

    public Signal[] Tell(Neighbourhood view)
    {
        (Standing own, int blocker) = StandingOf(view);
        var signals = new Signal[view.Neighbours.Length];
        Array.Fill(signals, own is { Certain: true, Blockers: > 0 } ? OutOfTheWay : own);
        if (own.Blockers == 1)
        {
            signals[blocker] = own;
        }

        return signals;
    }

    public ValueTask<Outcome> OutcomeAsync(Neighbourhood view, Func<string, ValueTask<Neighbourhood?>> read)
    {
        if (StandingOf(view).Own.Blockers > 0)
        {
            return default;
        }

        Priority own = PriorityOf(view);
        long ticks = 0;
        foreach (Neighbour neighbour in view.Neighbours)
        {
            if (neighbour.Heard is Standing { Blockers: 1 } && own.IsAheadOf(PriorityOf(neighbour)))
            {
                ticks = Math.Max(ticks, own.TicksToPass(PriorityOf(neighbour)));
            }
        }

        return new(Outcome.Pays(ticks, rules));
    }

    public static Priority PriorityOf(Neighbour neighbour)
    {
        var standing = (Standing)neighbour.Heard;
        return new Priority(standing.Ticks, Math.Max(standing.Divisor, 1), neighbour.Rank, neighbour.Id);
    }

    public Priority PriorityOf(Neighbourhood view) => new(view.Ticks, _byDegree ? view.Neighbours.Length + 1 : 1, view.Rank, view.Id);

    /// <summary>The device's standing, and the index of a neighbour that blocks it.</summary>
    public (Standing Own, int Blocker) StandingOf(Neighbourhood view)
    {
        Priority own = PriorityOf(view);
        (int blockers, int blocker) = (0, -1);
        for (int i = 0; i < view.Neighbours.Length; i++)
        {
            var standing = (Standing)view.Neighbours[i].Heard;
            bool ahead = PriorityOf(view.Neighbours[i]).IsAheadOf(own);
            if (!standing.Certain && (ahead || standing.Divisor == 0))
            {
                return (new Standing(false, view.Ticks, (int)own.Divisor, Several), -1);
            }

            if (ahead && standing.Blockers == 0)
            {
                (blockers, blocker) = (blockers + 1, i);
            }
        }

        return (new Standing(true, view.Ticks, (int)own.Divisor, Math.Min(blockers, Several)), blocker);
    }
}
