using OrleansGrid.Mechanisms;

namespace OrleansGrid.Testing;

/// <summary>
/// The charging rule the slow way, sharing no code with the product: every slot in turn, and a price by running every lower bid.
/// </summary>
internal sealed class ChargingReference(MarketRules rules, Func<long, IReadOnlyList<Limit>> limitsIn)
{
    private static readonly Phases[] EachPhase = [Phases.L1, Phases.L2, Phases.L3];

    public List<Car> Cars { get; } = [];

    /// <summary>Slots whose gate did not run.</summary>
    public HashSet<long> Missed { get; } = [];

    public static ChargingReference Of(Market market)
    {
        var reference = new ChargingReference(market.Rules, _ => market.Limits);
        foreach (ChargingSession session in market.Sessions)
        {
            reference.Add(session, market.Devices.Single(device => device.Id == session.Device));
        }

        return reference;
    }

    public long SlotAt(DateTimeOffset time) => time.ToUnixTimeSeconds() / 60 / rules.SlotMinutes;

    public Car Add(ChargingSession session, Device device, Car? earlierPart = null)
    {
        long first = SlotAt(session.Arrive.AddTicks(-1)) + 1;
        long end = Math.Max(first, SlotAt(session.Depart));
        Cars.Add(new Car(session, device, first, Math.Max(1, end - first), earlierPart) { EndSlot = end, MinutesInLastSlot = rules.SlotMinutes });
        return Cars[^1];
    }

    public (decimal Kwh, decimal Payment) ResultOf(Car car)
    {
        Dictionary<Car, long> needs = [];
        var missed = new HashSet<long>(Missed);
        Run(null, 0, needs, missed, out _);
        long had = Run(car, TicksOf(car), needs, missed, out _)[car];

        // A car that leaves within a slot is priced as if it had stayed to the end of it.
        int minutesThere = car.MinutesInLastSlot;
        car.MinutesInLastSlot = minutesThere > 0 ? rules.SlotMinutes : 0;
        (decimal tickWattMinutes, long before) = (0, 0);
        for (long ticks = 0; ticks <= TicksOf(car); ticks++)
        {
            long energy = Run(car, ticks, needs, missed, out _)[car];
            Assert.True(energy >= before, "A higher bid got less.");
            (tickWattMinutes, before) = (tickWattMinutes + (ticks * (energy - before)), energy);
        }

        car.MinutesInLastSlot = minutesThere;
        return (decimal.Round(had / 60_000m, 6), decimal.Round(rules.Tick * tickWattMinutes / 60_000m, 6));
    }

    public Dictionary<(Car Car, long Slot), int> Grants()
    {
        Run(null, 0, [], [.. Missed], out Dictionary<(Car, long), int> grants);
        return grants;
    }

    /// <summary>Fails if the schedules, added up slot by slot, pass any limit on any phase.</summary>
    public void AssertWithinLimits(IEnumerable<(Device Device, IReadOnlyList<ScheduleSpan> Schedule)> schedules)
    {
        var left = new Dictionary<(long, string, Phases), int>();
        foreach ((Device device, ScheduleSpan span) in schedules.SelectMany(car => car.Schedule.Select(span => (car.Device, span))))
        {
            Assert.InRange(span.Amps, device.MinAmps, device.MaxAmps!.Value);
            for (long slot = SlotAt(span.From); slot <= SlotAt(span.To.AddTicks(-1)); slot++)
            {
                foreach ((Limit limit, Phases phase) in Above(device, slot))
                {
                    left[(slot, limit.Id, phase)] = left.GetValueOrDefault((slot, limit.Id, phase), Allowed(limit, phase, slot)) - span.Amps;
                    Assert.True(left[(slot, limit.Id, phase)] >= 0, $"{limit.Id} is exceeded on {phase} in slot {slot}");
                }
            }
        }
    }

    private long TicksOf(Car car) => (long)decimal.Floor(car.Session.Bid / rules.Tick);

    // The true run fixes what a rerun may not change: each later part's need, and which missed gates had anyone waiting.
    private Dictionary<Car, long> Run(Car? liar, long lie, Dictionary<Car, long> needs, HashSet<long> missed, out Dictionary<(Car, long), int> grants)
    {
        grants = [];
        Dictionary<Car, long> energy = Cars.ToDictionary(car => car, _ => 0L);
        long Delivered(Car? part) => part is null ? 0 : energy[part] + Delivered(part.EarlierPart);
        Car[] order =
        [
            .. Cars.OrderByDescending(car => (decimal)(car == liar ? lie : TicksOf(car)) / (rules.Score == "urgency" ? car.BookedSlots : 1))
                .ThenByDescending(car => Rank.Of(car.Session.Id, rules.Seed))
                .ThenBy(car => car.Device.Id, StringComparer.Ordinal),
        ];
        for (long slot = Cars.Min(car => car.FirstSlot), end = Cars.Max(car => car.EndSlot); slot <= end; slot++)
        {
            foreach (Car car in order.Where(car => car.FirstSlot == slot))
            {
                needs.TryAdd(car, Math.Max(0, (long)(car.Session.Kwh * 60_000) - Delivered(car.EarlierPart)));
            }

            Car[] waiting = [.. order.Where(car => car.FirstSlot <= slot && slot < car.EndSlot && energy[car] < needs[car])];
            if (liar is null && waiting.Length == 0)
            {
                missed.Remove(slot);
            }

            var used = new Dictionary<(string, Phases), int>();
            foreach (Car car in missed.Contains(slot) ? [] : waiting)
            {
                (Limit Limit, Phases Phase)[] above = [.. Above(car.Device, slot)];
                int room = above.Min(at => Allowed(at.Limit, at.Phase, slot) - used.GetValueOrDefault((at.Limit.Id, at.Phase)));
                int watts = rules.Volts * EachPhase.Count(phase => car.Device.Phases.HasFlag(phase));
                int toFinish = (int)Math.Ceiling((decimal)(needs[car] - energy[car]) / (watts * rules.SlotMinutes));
                int amps = room < car.Device.MinAmps ? 0 : new[] { room, car.Device.MaxAmps!.Value, Math.Max(car.Device.MinAmps, toFinish) }.Min();
                Array.ForEach(above, at => used[(at.Limit.Id, at.Phase)] = used.GetValueOrDefault((at.Limit.Id, at.Phase)) + amps);
                energy[car] = Math.Min(
                    needs[car],
                    energy[car] + ((long)amps * watts * (slot == car.EndSlot - 1 ? car.MinutesInLastSlot : rules.SlotMinutes))
                );
                grants[(car, slot)] = amps;
            }
        }

        return energy;
    }

    private IEnumerable<(Limit Limit, Phases Phase)> Above(Device device, long slot)
    {
        IReadOnlyList<Limit> limits = limitsIn(slot);
        for (Limit? limit = limits.Single(l => l.Id == device.Limit); limit is not null; limit = limits.SingleOrDefault(l => l.Id == limit.Parent))
        {
            foreach (Phases phase in EachPhase.Where(phase => device.Phases.HasFlag(phase)))
            {
                yield return (limit, phase);
            }
        }
    }

    private int Allowed(Limit limit, Phases phase, long slot)
    {
        var start = DateTimeOffset.FromUnixTimeSeconds(slot * rules.SlotMinutes * 60);
        return limit
            .Caps.Where(cap => cap.Phase.HasFlag(phase) && cap.From < start.AddMinutes(rules.SlotMinutes) && start < cap.To)
            .Select(cap => cap.Amps)
            .Append(limit.Amps)
            .Min();
    }

    internal sealed class Car(ChargingSession session, Device device, long firstSlot, long bookedSlots, Car? earlierPart)
    {
        public ChargingSession Session => session;

        public Device Device => device;

        public long FirstSlot => firstSlot;

        public long BookedSlots => bookedSlots;

        public Car? EarlierPart => earlierPart;

        public long EndSlot { get; set; }

        public int MinutesInLastSlot { get; set; }
    }
}
