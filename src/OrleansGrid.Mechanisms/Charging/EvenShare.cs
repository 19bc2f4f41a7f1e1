using System.Numerics;

namespace OrleansGrid.Mechanisms.Charging;

/// <summary>
/// Every car gets its least current, and then all rise together until they have what they want or a limit is full.
/// Where even the least will not go round, those that have had least energy go first, so the cars take turns.
/// </summary>
internal static class EvenShare
{
    // A turn is an eighth to a sixteenth of what the car has had, and at least 2^14 watt-minutes, which is 12 minutes at 6 A.
    private const int ShortestTurnBits = 14;
    private const int TurnsInDoublingBits = 3;

    private static readonly Comparer<Claim> ByTurn = Comparer<Claim>.Create(
        (a, b) => TurnOf(a).From.CompareTo(TurnOf(b).From) is not 0 and int order ? order : Priority.CompareTies(a.Stay.Priority, b.Stay.Priority)
    );

    /// <summary>Shares what is left. Returns for how many slots the order of the cars could not matter or could not change.</summary>
    public static long Among(IEnumerable<Claim> claims, Headroom headroom)
    {
        List<Claim> asking = [.. claims.Where(claim => claim.WantedAmps > claim.TakenAmps)];
        asking.Sort(ByTurn);
        InOrder(asking, headroom);
        return asking.TrueForAll(claim => claim.TakenAmps == claim.WantedAmps) ? Claim.ForEver : asking.Min(SlotsLeftInTurn);
    }

    /// <summary>The same with the order given.</summary>
    public static void InOrder(List<Claim> asking, Headroom headroom)
    {
        foreach (Claim claim in asking.Where(claim => claim.TakenAmps == 0))
        {
            claim.Take(headroom, Math.Min(claim.MostIn(headroom), Math.Max(1, claim.Stay.MinAmps)));
        }

        List<Claim> rising = asking.FindAll(claim => claim.TakenAmps > 0 && claim.MostIn(headroom) > 0);
        while (rising.Count > 0)
        {
            // The largest step that leaves as much for each of the others.
            int step = Math.Max(1, rising.Min(claim => claim.RoomIn(headroom)) / rising.Count);
            long level = (long)rising.Min(claim => claim.TakenAmps) + step;
            foreach (Claim claim in rising)
            {
                claim.Take(headroom, (int)Math.Min(claim.MostIn(headroom), level - claim.TakenAmps));
            }

            rising.RemoveAll(claim => claim.MostIn(headroom) == 0);
        }
    }

    /// <summary>Energy is compared in whole turns, or two cars would swap places every minute. One that has had nothing is before all.</summary>
    private static (long From, long To) TurnOf(Claim claim)
    {
        long had = HadBy(claim);
        int bits = Math.Max(ShortestTurnBits, BitOperations.Log2((ulong)had) - TurnsInDoublingBits);
        long from = had >> bits << bits;
        return had == 0 ? (-1, 1) : (from, from + (1L << bits));
    }

    private static long HadBy(Claim claim) => claim.Stay.DeductedWattMinutes + claim.HadWattMinutes;

    private static long SlotsLeftInTurn(Claim claim) =>
        claim.CreditWattMinutes == 0 ? Claim.ForEver : ((TurnOf(claim).To - HadBy(claim) - 1) / claim.CreditWattMinutes) + 1;
}
