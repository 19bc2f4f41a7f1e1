using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Mechanisms.Comparison;

/// <summary>What a common load balancer does: it shares evenly in every slot, least energy first, and knows no deadline, price or bid.</summary>
internal static class EqualShare
{
    /// <summary>The market must have no plan.</summary>
    public static AllocatedMarket Run(Market market)
    {
        Stay[] stays = ChargingMechanism.StaysOf(market);
        AllocatedSite[] sites = ChargingMechanism.SitesOf(market, stays);
        Array.ForEach(sites, Run);
        return new AllocatedMarket(stays, sites);
    }

    private static void Run(AllocatedSite site)
    {
        var toCome = new Queue<Stay>(site.Stays.OrderBy(stay => stay.FirstSlot).ThenByDescending(stay => stay.Priority.Rank));
        var present = new List<Claim>();
        for (long slot = 0; toCome.Count + present.Count > 0; slot++)
        {
            slot = present.Count == 0 ? toCome.Peek().FirstSlot : slot;
            while (toCome.Count > 0 && toCome.Peek().FirstSlot <= slot)
            {
                present.Add(new Claim(toCome.Dequeue(), 0));
            }

            present.RemoveAll(claim => !claim.Stay.IsPresent(slot) || claim.Stay.MissingWattMinutes == 0);
            present.ForEach(claim => claim.Open(slot));
            EvenShare.InOrder([.. present.OrderBy(claim => claim.HadWattMinutes)], site.Supply.Open(slot)!);
            foreach (Claim claim in present)
            {
                claim.Stay.Give(new Grant(slot, slot + 1, claim.Amps));
                claim.Advance(slots: 1);
            }
        }
    }
}
