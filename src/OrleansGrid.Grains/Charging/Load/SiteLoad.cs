using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Grains.Charging.Load;

/// <summary>What is granted through a limit as a slot ends, and what it allows, on each of the three phases.</summary>
internal sealed record SlotLoad(DateTimeOffset At, int[] Amps, int[] Allowed);

/// <summary>A site from <paramref name="firstSlot"/> up to <paramref name="endSlot"/>: what it granted, and what it plans.</summary>
internal sealed class SiteLoad(
    SlotGrid slots,
    long firstSlot,
    long endSlot,
    Forecast forecast,
    IReadOnlyList<PlannedStay> stays,
    List<LimitsVersion> versions
)
{
    private readonly Dictionary<string, Limit> _limits = forecast.Layout.Limits.ToDictionary(limit => limit.Id);
    private readonly Dictionary<string, Limit> _inForce = forecast.PresentLimits.ToDictionary(limit => limit.Id);

    public SiteLayout Layout => forecast.Layout;

    public DateTimeOffset From => slots.StartOf(firstSlot);

    public DateTimeOffset To => slots.StartOf(endSlot);

    public bool IsNew(string limit) => !_inForce.ContainsKey(limit);

    public IEnumerable<PlannedStay> StaysUnder(string limit) =>
        stays.Where(stay => stay.Record.Session.Depart > From && PathFrom(stay.Record.Device.Limit).Contains(limit));

    public SlotLoad[] LoadOf(string limit)
    {
        var allowances = new Dictionary<Limit[], Allowance>();
        var load = new List<SlotLoad>();
        for (long slot = firstSlot; slot < endSlot; slot++)
        {
            Limit[] inForce = LimitsIn(slot);
            if (!allowances.TryGetValue(inForce, out Allowance? allowance))
            {
                allowances[inForce] = allowance = AllowanceOf(Array.Find(inForce, found => found.Id == limit));
            }

            load.Add(Idle(allowance, slot));
        }

        foreach (PlannedStay stay in StaysUnder(limit))
        {
            foreach (ScheduleSpan span in stay.Schedule)
            {
                for (long slot = Math.Max(firstSlot, slots.Containing(span.From)); slot < Math.Min(endSlot, slots.Containing(span.To)); slot++)
                {
                    Add(load[(int)(slot - firstSlot)], stay, span);
                }
            }
        }

        return [.. load];
    }

    /// <summary>The present slot, for every limit of the site.</summary>
    public Dictionary<string, SlotLoad> PresentLoads()
    {
        long slot = forecast.PresentSlot;
        Dictionary<string, SlotLoad> loads = _limits.Keys.ToDictionary(id => id, id => Idle(AllowanceOf(_inForce.GetValueOrDefault(id)), slot));
        foreach (PlannedStay stay in stays)
        {
            if (stay.Schedule.FirstOrDefault(span => slots.Containing(span.From) <= slot && slot < slots.Containing(span.To)) is { } present)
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
            load.Amps[phase] += Allowance.Includes(stay.Record.Device.Phases, phase) ? span.Amps : 0;
        }
    }

    private Allowance AllowanceOf(Limit? limit) => new(limit ?? new Limit("", 0), slots);

    private SlotLoad Idle(Allowance allowance, long slot) => new(slots.StartOf(slot), new int[Allowance.PhaseCount], [.. allowance.At(slot)]);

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
