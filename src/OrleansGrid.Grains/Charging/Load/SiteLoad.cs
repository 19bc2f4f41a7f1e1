using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Clocks;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Grains.Charging.Load;

/// <summary>What is granted through a limit as a round ends, and what it allows then, on each of the three phases.</summary>
internal sealed record SlotLoad(DateTimeOffset At, int[] Amps, int[] Allowed);

/// <summary>A site from <paramref name="firstSlot"/> up to <paramref name="endSlot"/>: what it granted, and what it plans.</summary>
internal sealed class SiteLoad(
    MarketRules rules,
    long firstSlot,
    long endSlot,
    Forecast forecast,
    IReadOnlyList<PlannedStay> stays,
    List<LimitsVersion> versions
)
{
    private readonly Dictionary<string, Limit> _limits = forecast.Layout.Limits.ToDictionary(limit => limit.Id);
    private readonly Dictionary<Limit[], LimitTree> _trees = [];

    public SiteLayout Layout => forecast.Layout;

    public DateTimeOffset From => rules.Slots.StartOf(firstSlot);

    public DateTimeOffset To => rules.Slots.StartOf(endSlot);

    public bool IsNew(string limit) => TreeIn(forecast.PresentSlot).PlaceOf(limit) == LimitTree.Nowhere;

    public IEnumerable<PlannedStay> StaysUnder(string limit) =>
        stays.Where(stay => stay.Record.Session.Depart > From && PathFrom(stay.Record.Device.Limit).Contains(limit));

    public SlotLoad[] LoadOf(string limit)
    {
        long LastSlotOf(int round) => firstSlot + ((round + 1L) * rules.SlotsInRound) - 1;
        SlotLoad[] load = [.. Enumerable.Range(0, (int)((endSlot - firstSlot) / rules.SlotsInRound)).Select(round => Idle(limit, LastSlotOf(round)))];
        foreach (PlannedStay stay in StaysUnder(limit))
        {
            foreach (ScheduleSpan span in stay.Schedule)
            {
                int first = (int)(Math.Max(0, rules.Slots.Containing(span.From) - firstSlot) / rules.SlotsInRound);
                for (int round = first; round < load.Length && LastSlotOf(round) < rules.Slots.Containing(span.To); round++)
                {
                    Add(load[round], stay, span);
                }
            }
        }

        return load;
    }

    /// <summary>The energy of the stays under a limit between two times, each spread as its grants were. Null if that reaches before <see cref="From"/>.</summary>
    public decimal? KwhUnder(string limit, DateTimeOffset from, DateTimeOffset to)
    {
        static decimal AmpTicks(PlannedStay stay, DateTimeOffset from, DateTimeOffset to) =>
            stay.Schedule.Sum(span => (decimal)span.Amps * Math.Max(0, (Times.Earlier(span.To, to) - Times.Later(span.From, from)).Ticks));
        return from < From
            ? null
            : StaysUnder(limit)
                .Sum(stay =>
                    AmpTicks(stay, from, to) is > 0 and var part
                        ? stay.Kwh * (part / AmpTicks(stay, DateTimeOffset.MinValue, DateTimeOffset.MaxValue))
                        : 0
                );
    }

    /// <summary>The present slot, for every limit of the site.</summary>
    public Dictionary<string, SlotLoad> PresentLoads()
    {
        long slot = forecast.PresentSlot;
        Dictionary<string, SlotLoad> loads = _limits.Keys.ToDictionary(id => id, id => Idle(id, slot));
        foreach (PlannedStay stay in stays)
        {
            if (
                stay.Schedule.FirstOrDefault(span => rules.Slots.Containing(span.From) <= slot && slot < rules.Slots.Containing(span.To)) is
                { } present
            )
            {
                foreach (string limit in PathFrom(stay.Record.Device.Limit))
                {
                    Add(loads[limit], stay, present);
                }
            }
        }

        return loads;
    }

    private static void Add(SlotLoad load, PlannedStay stay, ScheduleSpan span)
    {
        for (int phase = 0; phase < Allowance.PhaseCount; phase++)
        {
            load.Amps[phase] += Allowance.Includes(stay.Record.CarPhases?.Counted ?? stay.Record.Device.Phases, phase) ? span.Amps : 0;
        }
    }

    private SlotLoad Idle(string limit, long slot) =>
        new(rules.Slots.StartOf(rules.StartOfRound(slot)), new int[Allowance.PhaseCount], [.. TreeIn(slot).AllowanceOf(limit).At(slot)]);

    private LimitTree TreeIn(long slot)
    {
        Limit[] limits = LimitsIn(slot);
        return _trees.TryGetValue(limits, out LimitTree? tree) ? tree : _trees[limits] = new LimitTree(limits, rules.Slots);
    }

    // Only the site knows of the caps that came within the present slot.
    private Limit[] LimitsIn(long slot) =>
        slot == forecast.PresentSlot ? forecast.PresentLimits : versions.FindLast(version => version.FirstSlot <= slot)?.Limits ?? [];

    /// <summary>A limit and those above it. One that has since been removed counts at the root.</summary>
    private IEnumerable<string> PathFrom(string? limit)
    {
        for (string? id = _limits.ContainsKey(limit!) ? limit : Layout.Root; id is not null; id = _limits[id].Parent)
        {
            yield return id;
        }
    }
}
