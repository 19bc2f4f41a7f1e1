using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Mechanisms.Planning;

/// <summary>
/// Keeps the releases of one site's stays. It plans anew when a car comes, when prices become known, and each hour.
/// A car is not planned for before it comes, so a booking moves nobody, and <c>solve</c> knows no more than the service.
/// </summary>
internal sealed class SitePlan(MarketRules rules, Supply supply, Arrivals arrivals)
{
    private static readonly TimeSpan ReplanPeriod = TimeSpan.FromHours(1);
    private static readonly TimeSpan Horizon = TimeSpan.FromDays(3);

    public Arrivals Arrivals => arrivals;

    /// <summary>How many cars it has planned for, in all its plans together.</summary>
    public long CarsPlanned { get; private set; }

    /// <summary>Makes each plan that is due in these slots.</summary>
    /// <param name="stays">At least those that are there in these slots.</param>
    /// <param name="firstSlot">The slots before it are not planned again.</param>
    /// <param name="endSlot">The last plan reaches beyond it.</param>
    /// <param name="replanFirst">Whether the stays or the supply have changed since the last plan.</param>
    public void Run(IEnumerable<Stay> stays, long firstSlot, long endSlot, bool replanFirst)
    {
        Stay[] inOrder =
        [
            .. stays
                .Where(stay => stay.FirstSlot < endSlot && stay.EndSlot > Math.Max(firstSlot, stay.FirstSlot) && stay.NeedWattMinutes > 0)
                .OrderBy(stay => stay.FirstSlot)
                .ThenBy(stay => stay, Stay.ByTies),
        ];
        List<Stay> present = [.. inOrder.TakeWhile(stay => stay.FirstSlot < firstSlot)];
        var toCome = new Queue<Stay>(inOrder.Skip(present.Count));
        long NextPlan(long after) =>
            Math.Min(present.Count > 0 ? NextRegularPlan(after) : long.MaxValue, toCome.TryPeek(out Stay? next) ? next.FirstSlot : long.MaxValue);
        for (long slot = replanFirst ? firstSlot : NextPlan(after: firstSlot - 1); slot < endSlot; slot = NextPlan(after: slot))
        {
            arrivals.ForgetBefore(slot - rules.Slots.CountIn(Arrivals.Memory));
            Admit(toCome, present, slot);
            present.RemoveAll(stay => stay.EndSlot <= slot || stay.Releases!.Entering(slot).PlannedWattMinutes >= stay.NeedWattMinutes);
            Replan(present, slot);
        }
    }

    /// <summary>The first later slot in which a plan is made or a release begins, if no other car comes.</summary>
    public long NextChange(IEnumerable<Stay> stays, long slot) =>
        stays.Select(stay => stay.Releases!.NextChange(slot)).Append(NextRegularPlan(slot)).Append(supply.Prices.NextSunChange(slot)).Min();

    private static IEnumerable<Release> ReleasesOf(Stay stay, Release entering, CarPlan plan)
    {
        // What is released at once never falls, and leaves out the minimum, which must come at the current that the schedule keeps for it.
        long scheduled = plan.Schedule.Sum(grant => grant.Amps * stay.EnergyOfAmp * (Math.Min(stay.EndSlot, grant.EndSlot) - grant.FirstSlot));
        long minimum = Math.Min(entering.MinimumWattMinutes, entering.PlannedWattMinutes + scheduled);
        long kept = minimum > entering.PlannedWattMinutes ? minimum : entering.PlannedWattMinutes;
        long atOnce = Math.Max(entering.AtOnceWattMinutes, Math.Min(plan.AtOnceWattMinutes, stay.NeedWattMinutes - kept));
        Release release = entering with { Amps = 0, AtOnceWattMinutes = atOnce, MinimumWattMinutes = minimum };
        foreach (Grant grant in plan.Schedule)
        {
            if (grant.FirstSlot > release.FirstSlot)
            {
                yield return release;
            }

            yield return release with
            {
                FirstSlot = grant.FirstSlot,
                Amps = grant.Amps,
            };
            long energy = grant.Amps * stay.EnergyOfAmp * (grant.EndSlot - grant.FirstSlot);
            release = release with { FirstSlot = grant.EndSlot, PlannedWattMinutes = release.PlannedWattMinutes + energy };
        }

        if (release.FirstSlot < stay.EndSlot)
        {
            yield return release;
        }
    }

    private long NextRegularPlan(long slot)
    {
        long period = rules.Slots.CountIn(ReplanPeriod);
        long onTheHour = ((slot / period) + 1) * period;
        return supply.Prices.Tariff.NewsAfter(rules.Slots.StartOf(slot)) is { } news ? Math.Min(onTheHour, rules.Slots.FirstFrom(news)) : onTheHour;
    }

    /// <summary>Takes in the cars whose first slot this is, each with its minimum if it has one.</summary>
    private void Admit(Queue<Stay> toCome, List<Stay> present, long slot)
    {
        HashSet<(string, DateOnly)>? minimumsGiven = null;
        while (toCome.TryPeek(out Stay? stay) && stay.FirstSlot == slot)
        {
            bool hasMinimum = stay.Minimum?.Day is not { } day || (minimumsGiven ??= arrivals.MinimumsGiven()).Add((stay.Session.Device, day));
            long minimum = hasMinimum ? Math.Min(stay.NeedWattMinutes, stay.Minimum?.WattMinutes ?? 0) : 0;
            stay.Releases!.ReplaceFrom(slot, [new Release(slot, 0, 0, 0, minimum)]);
            if (!stay.IsLaterPart || stay.Minimum?.Day is not null)
            {
                arrivals.Add(Arrival.Of(stay));
            }

            present.Add(toCome.Dequeue());
        }
    }

    private void Replan(List<Stay> stays, long slot)
    {
        if (stays.Count == 0)
        {
            supply.Prices.ReplaceSunSharesFrom(slot, [new SunShare(slot, 0)]);
            return;
        }

        var ahead = new PlanPeriods(rules, supply, slot);
        long endSlot = Math.Min(stays.Max(stay => stay.EndSlot), slot + rules.Slots.CountIn(Horizon));
        Release[] entering = [.. stays.Select(stay => stay.FirstSlot == slot ? stay.Releases!.In(slot) : stay.Releases!.Entering(slot))];
        PlanCar[] cars = [.. stays.Zip(entering, (stay, release) => CarOf(stay, release, ahead, endSlot))];
        List<Period> periods = ahead.Until(endSlot, arrivals.Recent);
        CarPlan[] plans = Planner.Plan(cars, periods, hasLongSlots: rules.Slots.Minutes > 1);
        for (int i = 0; i < stays.Count; i++)
        {
            stays[i].Releases!.ReplaceFrom(slot, ReleasesOf(stays[i], entering[i], plans[i]));
        }

        IEnumerable<(Stay, IEnumerable<Grant>)> schedules = stays.Zip(plans, (stay, plan) => (stay, plan.Schedule.AsEnumerable()));
        supply.Prices.ReplaceSunSharesFrom(slot, SunShare.Of(schedules, supply.TreeIn(slot), slot));
        CarsPlanned += stays.Count;
    }

    /// <summary>A car that stays beyond the plan's end is planned as if it left then.</summary>
    private PlanCar CarOf(Stay stay, Release entering, PlanPeriods ahead, long endSlot) =>
        new(
            ahead.CellsOf(stay.Limit, stay.Phases),
            stay.Phases,
            Math.Max(1, stay.MinAmps),
            Math.Max(stay.MinAmps, Math.Min(stay.MaxAmps, stay.ExpectedAmps ?? int.MaxValue)),
            stay.EnergyOfAmp,
            Math.Min(stay.EndSlot, endSlot),
            stay.NeedWattMinutes - entering.PlannedWattMinutes
        )
        {
            MinimumWattMinutes = Math.Max(0, entering.MinimumWattMinutes - entering.PlannedWattMinutes),
            IsInHaste = stay.Session.Now || !rules.IsPlanned,
            IsCharging = entering.Amps > 0,
        };
}
