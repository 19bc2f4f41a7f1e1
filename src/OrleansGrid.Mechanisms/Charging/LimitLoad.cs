namespace OrleansGrid.Mechanisms.Charging;

/// <summary>A period in which a limit's load and allowance are constant, on each of the three phases.</summary>
internal sealed record LoadPeriod(long FirstSlot, long EndSlot, long[] Amps, int[] AllowedAmps)
{
    public bool IsOverload => Amps.Zip(AllowedAmps).Any(phase => phase.First > phase.Second);
}

/// <summary>The current through one limit, added up from schedules alone, so that it checks whatever made them.</summary>
/// <param name="Limit">The limit.</param>
/// <param name="Allowance">What it allows the chargers.</param>
/// <param name="Periods">The periods with any load, in time order.</param>
internal sealed record LimitLoad(Limit Limit, Allowance Allowance, IReadOnlyList<LoadPeriod> Periods)
{
    public long PeakAmps => Periods.Select(period => period.Amps.Max()).DefaultIfEmpty().Max();

    public long OverloadedSlots => Periods.Where(period => period.IsOverload).Sum(period => period.EndSlot - period.FirstSlot);

    /// <summary>The load on each limit, given a schedule for each of the market's charging sessions, in their order.</summary>
    public static IReadOnlyList<LimitLoad> Of(Market market, IEnumerable<IReadOnlyList<ScheduleSpan>> schedules)
    {
        SlotGrid grid = market.Rules.Slots;
        var tree = new LimitTree(market.Limits, grid);
        Dictionary<string, Device> devices = market.Devices.ToDictionary(device => device.Id);
        Dictionary<string, Limit> limits = market.Limits.ToDictionary(limit => limit.Id);
        Dictionary<string, List<Step>> steps = market.Limits.ToDictionary(limit => limit.Id, _ => new List<Step>());
        foreach ((ChargingSession session, IReadOnlyList<ScheduleSpan> schedule) in market.Sessions.Zip(schedules))
        {
            Device device = devices[session.Device];
            for (string? limit = device.Limit; limit is not null; limit = limits[limit].Parent)
            {
                foreach (ScheduleSpan span in schedule)
                {
                    steps[limit].Add(new Step(grid.Containing(span.From), device.Phases, span.Amps));
                    steps[limit].Add(new Step(grid.FirstFrom(span.To), device.Phases, -span.Amps));
                }
            }
        }

        return
        [
            .. market.Limits.Select(limit => new LimitLoad(limit, tree.AllowanceOf(limit.Id), AddUp(steps[limit.Id], tree.AllowanceOf(limit.Id)))),
        ];
    }

    /// <summary>The schedules if every car took all that it could from its first slot, whatever the limits.</summary>
    public static IReadOnlyList<IReadOnlyList<ScheduleSpan>> Uncontrolled(Market market) =>
        [.. ChargingMechanism.Allocate(ChargingMechanism.WithoutControl(market)).Stays.Select(stay => stay.Schedule())];

    private static List<LoadPeriod> AddUp(List<Step> steps, Allowance allowance)
    {
        steps.AddRange(allowance.Changes.Select(slot => new Step(slot, Phases.None, 0)));
        steps.Sort((a, b) => a.Slot.CompareTo(b.Slot));
        var periods = new List<LoadPeriod>();
        long[] amps = new long[Allowance.PhaseCount];
        for (int i = 0; i + 1 < steps.Count; i++)
        {
            for (int phase = 0; phase < amps.Length; phase++)
            {
                amps[phase] += Allowance.Includes(steps[i].Phases, phase) ? steps[i].Amps : 0;
            }

            if (steps[i + 1].Slot > steps[i].Slot && amps.Max() > 0)
            {
                periods.Add(new LoadPeriod(steps[i].Slot, steps[i + 1].Slot, [.. amps], [.. allowance.At(steps[i].Slot)]));
            }
        }

        return periods;
    }

    private readonly record struct Step(long Slot, Phases Phases, int Amps);
}
