namespace OrleansGrid.Charging.Caps;

/// <summary>Caps that come after the gate of a slot that they reach into.</summary>
internal static class LateCaps
{
    /// <summary>Where the caps that are not over by <paramref name="now"/> allow less in a slot than its limits did.</summary>
    public static LimitAmps[] Lowering(IEnumerable<Limit> before, IEnumerable<Limit> after, SlotGrid slots, long slot, DateTimeOffset now)
    {
        Dictionary<string, IReadOnlyList<Cap>> capsAfter = after.ToDictionary(limit => limit.Id, limit => limit.Caps);
        var lowered = new List<LimitAmps>();
        foreach (Limit limit in before)
        {
            Cap[] caps = [.. capsAfter.GetValueOrDefault(limit.Id, []).Where(cap => cap.To > now && cap.From < slots.StartOf(slot + 1))];
            if (caps.Length == 0)
            {
                continue;
            }

            ReadOnlySpan<int> had = new Allowance(limit, otherLoad: [], slots).At(slot);
            ReadOnlySpan<int> has = new Allowance(limit with { Caps = caps }, otherLoad: [], slots).At(slot);
            for (int phase = 0; phase < Allowance.PhaseCount; phase++)
            {
                if (has[phase] < had[phase])
                {
                    lowered.Add(new LimitAmps(limit.Id, (Phases)(1 << phase), has[phase]));
                }
            }
        }

        return [.. lowered];
    }
}
