using OrleansGrid.Grains.Devices;
using OrleansGrid.Mechanisms.Peers;

namespace OrleansGrid.Grains.Graphs.Peers;

/// <summary>What a market that trusts its peers refuses of the operator.</summary>
internal static class PeerTopology
{
    public static RefusedException NoBids(string device) =>
        RefusedException.Conflict(
            "bid",
            $"device {Problems.Quote(device)} cannot have a bid here: this market's trust is peers, so bids go to neighbours and the service keeps none"
        );

    public static void Require(DeviceChange change, DeviceFields? present)
    {
        if (change.Put?.Bid is not null)
        {
            throw NoBids(change.Id);
        }

        if (PeerRules.FaultOfDegree(change.Id, change.Link.Union(present?.Links ?? []).Count()) is { } fault)
        {
            throw new RefusedException(Refusal.Invalid, "links", fault);
        }
    }
}
