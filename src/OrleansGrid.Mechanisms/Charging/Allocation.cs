namespace OrleansGrid.Mechanisms.Charging;

/// <summary>
/// In each slot, the minimums come first. Then the cars that have energy due take what room is left, highest priority first,
/// and those that share evenly have the rest.
/// </summary>
internal static class Allocation
{
    /// <summary>Grants the slots from <paramref name="firstSlot"/> up to <paramref name="endSlot"/>, leaping from one change to the next.</summary>
    /// <returns>The slot up to which the last grants would go on, for a car that was there.</returns>
    public static long Run(IEnumerable<Stay> stays, Supply supply, long firstSlot, long endSlot)
    {
        var arrivals = new Queue<Stay>(stays.Where(stay => stay.FirstSlot < endSlot && stay.EndSlot > firstSlot).OrderBy(stay => stay.FirstSlot));
        var claims = new List<Claim>();
        long steadyUntil = long.MaxValue;
        for (long slot = firstSlot; slot < endSlot && claims.Count + arrivals.Count > 0; slot = steadyUntil)
        {
            slot = claims.Count == 0 ? Math.Max(slot, arrivals.Peek().FirstSlot) : slot;
            Admit(arrivals, claims, slot);
            claims.RemoveAll(claim => !TakesPart(claim.Stay, slot));
            steadyUntil = Math.Min(Clear(claims, supply, slot), arrivals.TryPeek(out Stay? next) ? next.FirstSlot : long.MaxValue);
            foreach (Claim claim in claims)
            {
                claim.Stay.Give(new Grant(slot, Math.Min(steadyUntil, endSlot), claim.Amps));
            }

            foreach (Squeeze squeeze in supply.OpenSqueezes(slot))
            {
                Shed(claims.Select(claim => claim.Stay), slot, squeeze);
            }

            steadyUntil = claims.Count == 0 && arrivals.Count > 0 ? slot : steadyUntil;
        }

        return steadyUntil;
    }

    /// <summary>Takes the room that the plan keeps for minimums. If there is too little, ties decide, so that no bid can.</summary>
    public static void TakeMinimums(IEnumerable<Claim> claims, Headroom headroom)
    {
        List<Claim> owed = [.. claims.Where(claim => claim.MinimumAmps > 0)];
        owed.Sort((a, b) => Priority.CompareTies(a.Stay.Priority, b.Stay.Priority));
        foreach (Claim claim in owed)
        {
            claim.Take(headroom, claim.Stay.Within(claim.MinimumAmps, claim.RoomIn(headroom)));
        }
    }

    /// <summary>Lowers a slot's grants to fit a late cap. The stays are in order of priority, so the last lose first.</summary>
    public static void Shed(IEnumerable<Stay> stays, long slot, Squeeze squeeze)
    {
        foreach (Stay stay in stays)
        {
            int amps = stay.AmpsIn(slot);
            stay.Lower(new Trim(slot, squeeze.Minute, amps - Keep(squeeze, stay, slot, amps, take: true)));
        }
    }

    /// <summary>How much of its current a car keeps under a late cap. One that has left is in nobody's way.</summary>
    public static int Keep(Squeeze squeeze, Stay stay, long slot, int amps, bool take)
    {
        if (amps == 0 || stay.MinutesIn(slot) < squeeze.Minute)
        {
            return amps;
        }

        int kept = stay.Within(amps, squeeze.Headroom.Room(stay.Limit, stay.Phases));
        squeeze.Headroom.Take(stay.Limit, stay.Phases, take ? kept : 0);
        return kept;
    }

    /// <summary>Whether the car still needs energy, may come to, or has room kept for its minimum.</summary>
    private static bool TakesPart(Stay stay, long slot) =>
        stay.EndSlot > slot
        && (stay.Reach(slot) || stay.Releases?.In(slot) is { } release && release.MinimumWattMinutes > release.PlannedWattMinutes);

    private static void Admit(Queue<Stay> arrivals, List<Claim> claims, long slot)
    {
        int before = claims.Count;
        while (arrivals.TryPeek(out Stay? stay) && stay.FirstSlot <= slot)
        {
            claims.Add(new Claim(arrivals.Dequeue(), 0));
        }

        if (claims.Count > before)
        {
            claims.Sort((a, b) => Priority.Compare(a.Stay.Priority, b.Stay.Priority));
        }
    }

    /// <summary>Hands out one slot. Returns the first later one that could be handed out otherwise.</summary>
    private static long Clear(List<Claim> claims, Supply supply, long slot)
    {
        long steadySlots = Claim.ForEver;
        foreach (Claim claim in claims)
        {
            claim.HadWattMinutes = claim.Stay.CreditedWattMinutes;
            claim.Open(slot);
        }

        if (supply.Open(slot) is { } headroom)
        {
            TakeMinimums(claims, headroom);
            foreach (Claim claim in claims.TakeWhile(claim => !claim.Stay.SharesEvenly))
            {
                claim.Take(headroom, claim.MostIn(headroom));
            }

            if (claims is [.., { Stay.SharesEvenly: true }])
            {
                steadySlots = EvenShare.Among(claims.Where(claim => claim.Stay.SharesEvenly), headroom);
            }
        }

        foreach (Claim claim in claims)
        {
            steadySlots = Math.Min(steadySlots, claim.SteadySlots());
        }

        return Math.Min(slot + steadySlots, supply.NextChange(slot));
    }
}
