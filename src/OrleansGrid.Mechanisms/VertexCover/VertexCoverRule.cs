using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Mechanisms.VertexCover;

/// <summary>
/// What a device has left just before the link that this is sent on. Until that is certain, its whole bid.
/// It stops at the link's penalty, so that a change above the penalty costs no signal.
/// </summary>
internal sealed record Remainder(bool Certain, long Ticks) : Signal(Certain);

/// <summary><c>vertex-cover</c> on one device.</summary>
/// <param name="rules">The market's rules.</param>
/// <param name="linkRank">The rank of the link from a device, given by its id, to a neighbour.</param>
internal sealed class VertexCoverRule(MarketRules rules, Func<string, Neighbour, ulong> linkRank) : ILocalRule
{
    public Signal Greet(long ticks) => new Remainder(false, ticks);

    public Signal[] Tell(Neighbourhood view)
    {
        var signals = new Signal[view.Neighbours.Length];
        Array.Fill(signals, Greet(view.Ticks));
        long left = view.Ticks;
        Remainder? said = null;
        foreach ((LinkTurn turn, int index) in LinksInTurn(view))
        {
            long offer = Math.Min(left, PenaltyTicks(view, turn.OtherEnd));
            signals[index] = said = said?.Ticks == offer ? said : new Remainder(true, offer);
            var theirs = (Remainder)view.Neighbours[index].Heard;

            // With nothing to offer, what the neighbour has makes no difference.
            if (!theirs.Certain && offer > 0)
            {
                break;
            }

            left -= Math.Min(offer, theirs.Ticks);
        }

        return signals;
    }

    public ValueTask<Outcome> OutcomeAsync(Neighbourhood view, Func<string, ValueTask<Neighbourhood?>> read)
    {
        if (!IsSelected(view))
        {
            return view.Penalties is null ? default : UnselectedAsync(view, read);
        }

        var known = new Dictionary<string, LinkedDevice>();
        LinkedDevice device = Know(view.Id);
        Load(device, view);
        return new VertexCoverOverlay(rules, async other => Load(other, await read(other.Id))).OutcomeAsync(device);

        void Load(LinkedDevice target, Neighbourhood? seen) => target.Links = seen is null ? [] : [.. TakenLinks(seen, Know)];

        LinkedDevice Know(string id) => known.TryGetValue(id, out LinkedDevice? found) ? found : known[id] = new LinkedDevice(id);
    }

    // What the neighbours offer reaches the bid exactly when the remainder ends at 0, in whatever order.
    private bool IsSelected(Neighbourhood view) => view.Neighbours.Sum(neighbour => OfferOf(neighbour, view)) >= view.Ticks;

    private async ValueTask<Outcome> UnselectedAsync(Neighbourhood view, Func<string, ValueTask<Neighbourhood?>> read)
    {
        decimal penalties = 0;
        foreach (Neighbour neighbour in view.Neighbours.Where(neighbour => string.CompareOrdinal(view.Id, neighbour.Id) < 0))
        {
            // A neighbour that offered less than the penalty gave all that it had, so it covers the link and need not be read.
            if (
                view.PenaltyTo(neighbour.Id) is > 0 and decimal penalty
                && OfferOf(neighbour, view) == rules.PenaltyTicks(penalty)
                && await read(neighbour.Id) is { } theirs
                && !IsSelected(theirs)
            )
            {
                penalties += Amount.Round(penalty);
            }
        }

        return new Outcome { Penalties = Amount.Trim(penalties) };
    }

    private long PenaltyTicks(Neighbourhood view, string neighbour) => rules.PenaltyTicks(view.PenaltyTo(neighbour));

    private long OfferOf(Neighbour neighbour, Neighbourhood view) => Math.Min(((Remainder)neighbour.Heard).Ticks, PenaltyTicks(view, neighbour.Id));

    private IEnumerable<TakenLink> TakenLinks(Neighbourhood view, Func<string, LinkedDevice> deviceOf)
    {
        long left = view.Ticks;
        foreach ((LinkTurn turn, int index) in LinksInTurn(view))
        {
            long theirs = OfferOf(view.Neighbours[index], view);
            yield return new TakenLink(deviceOf(turn.OtherEnd), turn.Rank, left, theirs, PenaltyTicks(view, turn.OtherEnd));
            left -= Math.Min(left, theirs);
        }
    }

    private IEnumerable<(LinkTurn Turn, int Index)> LinksInTurn(Neighbourhood view)
    {
        LinkTurn[] turns = Array.ConvertAll(view.Neighbours, other => new LinkTurn(linkRank(view.Id, other), view.Id, other.Id));
        int[] indices = [.. Enumerable.Range(0, turns.Length)];
        Array.Sort(turns, indices);
        return turns.Zip(indices);
    }
}
