using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Mechanisms.VertexCover;

/// <summary>
/// Prices a device of the cover from the run in which it bids the most allowed. Only the links of devices whose
/// remainder differs from the finished run's are taken again, and none after the device's own last link.
/// </summary>
internal sealed class VertexCoverOverlay(MarketRules rules, Func<LinkedDevice, ValueTask> load)
{
    private readonly long _mostTicks = rules.TicksDown(rules.MaxBid);
    private readonly PriorityQueue<(LinkedDevice End, int Link), LinkTurn> _toTake = new();
    private readonly List<LinkedDevice> _edited = [];

    public async ValueTask<Outcome> OutcomeAsync(LinkedDevice device)
    {
        long left = _mostTicks;
        for (int own = 0; own < device.Links!.Length && left > 0; own++)
        {
            LinkTurn ownTurn = device.TurnOf(own);
            while (_toTake.TryPeek(out (LinkedDevice End, int Link) next, out LinkTurn turn) && turn.CompareTo(ownTurn) < 0)
            {
                _toTake.Dequeue();

                // A link whose ends both differ is queued twice.
                if (next.End.Remainder is { } remainder && next.End.NextLink == next.Link)
                {
                    TakenLink link = next.End.Links![next.Link];
                    long taken = Math.Min(remainder, link.TheirsNow);
                    Edit(next.End, remainder - taken, link.Own - link.Taken, next.Link + 1);
                    await TakeFromOtherEndAsync(link, turn, taken);
                }
            }

            TakenLink ownLink = device.Links[own];
            long share = Math.Min(left, ownLink.TheirsNow);
            left -= share;
            if (left > 0 && own + 1 < device.Links.Length)
            {
                await TakeFromOtherEndAsync(ownLink, ownTurn, share);
            }
        }

        _edited.ForEach(edited => edited.Remainder = null);
        _edited.Clear();
        _toTake.Clear();
        return Outcome.IsPaid(_mostTicks - left, rules);
    }

    private async ValueTask TakeFromOtherEndAsync(TakenLink link, LinkTurn turn, long taken)
    {
        LinkedDevice end = link.Other;
        if (end.Remainder is null && taken == link.Taken)
        {
            return;
        }

        if (end.Links is null)
        {
            await load(end);
        }

        // Only later links are ever queued, so the overlay ends even if views disagree.
        int next = end.LinkAfter(turn);

        // An offer stops at the penalty, so only the end's own record has its whole remainder.
        long before = link.Theirs == link.Penalty && next > 0 ? Math.Max(link.Theirs, end.Links![next - 1].Own) : link.Theirs;
        Edit(end, (end.Remainder ?? before) - taken, before - link.Taken, next);
    }

    private void Edit(LinkedDevice end, long remainder, long inFinishedRun, int nextLink)
    {
        if (remainder == inFinishedRun || nextLink == end.Links!.Length)
        {
            end.Remainder = null;
            return;
        }

        (end.Remainder, end.NextLink) = (remainder, nextLink);
        _edited.Add(end);
        _toTake.Enqueue((end, nextLink), end.TurnOf(nextLink));
    }
}
