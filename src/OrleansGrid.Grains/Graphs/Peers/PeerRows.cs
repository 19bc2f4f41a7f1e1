using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Mechanisms.Peers;

namespace OrleansGrid.Grains.Graphs.Peers;

internal static class PeerRows
{
    /// <summary>
    /// The outcome row that a peer's record calls for. Its bid is the highest that it sent, which a peer with no neighbour never does.
    /// </summary>
    public static OutcomeRow Of(string id, string[] links, PeerRecord record, IEnumerable<PeerRecord> neighbours, MarketRules rules)
    {
        DeviceResult result = record.ResultOf(id, neighbours, rules);
        decimal? bid = record.Bid?.Notes.Max(note => (decimal?)(record.Bid.BidTo(note.To) * rules.Tick));
        return new OutcomeRow(id, result.Selected, null, result.Payment, bid, links) { Peer = record };
    }
}
