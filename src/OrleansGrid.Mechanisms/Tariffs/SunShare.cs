using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Mechanisms.Tariffs;

/// <summary>The share of the cars' current that the site's own generation covers, from <c>FirstSlot</c> on.</summary>
internal sealed record SunShare(long FirstSlot, decimal Share)
{
    private const int Decimals = 6;

    /// <summary>The shares that these schedules, which begin no earlier than <paramref name="firstSlot"/>, give a site.</summary>
    public static IEnumerable<SunShare> Of(IEnumerable<(Stay Stay, IEnumerable<Grant> Grants)> schedules, LimitTree site, long firstSlot)
    {
        var steps = new List<(long Slot, Phases Phases, int Amps)> { (firstSlot, Phases.None, 0) };
        Allowance root = site.RootAllowance();
        if (root.HasSurplus)
        {
            foreach ((Stay stay, Grant grant) in schedules.SelectMany(car => car.Grants, (car, grant) => (car.Stay, grant)))
            {
                steps.Add((grant.FirstSlot, stay.Phases, grant.Amps));
                steps.Add((Math.Min(stay.EndSlot, grant.EndSlot), stay.Phases, -grant.Amps));
            }

            long endSlot = steps.Max(step => step.Slot);
            IEnumerable<long> later = root.Changes.Skip(Sorted.CountBefore(root.Changes, firstSlot, change => change));
            steps.AddRange(later.TakeWhile(change => change < endSlot).Select(change => (change, Phases.None, 0)));
        }

        long[] amps = new long[Allowance.PhaseCount];
        foreach (var together in steps.GroupBy(step => step.Slot).OrderBy(together => together.Key))
        {
            decimal covered = 0;
            for (int phase = 0; phase < amps.Length; phase++)
            {
                amps[phase] += together.Where(step => Allowance.Includes(step.Phases, phase)).Sum(step => (long)step.Amps);
                covered += Math.Min(amps[phase], root.SurplusAmps(together.Key, phase));
            }

            yield return new SunShare(together.Key, covered == 0 ? 0 : Amount.Trim(decimal.Round(covered / amps.Sum(), Decimals)));
        }
    }
}
