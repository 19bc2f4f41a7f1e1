using System.Numerics;

namespace OrleansGrid.Mechanisms.Charging;

/// <summary>Slots from <c>FirstSlot</c> up to <c>EndSlot</c> at one current.</summary>
internal readonly record struct Grant(long FirstSlot, long EndSlot, int Amps);

/// <summary>The amps that a late cap took off a grant, from a minute of its slot to the end.</summary>
internal readonly record struct Trim(long Slot, int Minute, int LostAmps);

/// <summary>All that a stay was granted, and that was read of it, before some slot.</summary>
internal sealed record StayHistory(Grant[] Grants, Trim[] Trims, Reading[] Readings);

/// <summary>A charging session in the rule's own units, slots and watt-minutes, with what it has been granted so far.</summary>
internal sealed class Stay
{
    public const int WattMinutesPerKwh = 60_000;

    private readonly int _slotMinutes;
    private readonly int _wattsPerAmp;
    private List<Grant> _grants = [];
    private Trim[] _trims = [];
    private int _readingsApplied;
    private int _minutesInLastSlot;

    public Stay(ChargingSession session, Device device, MarketRules rules)
    {
        var grid = new SlotGrid(rules.SlotMinutes);
        (Session, Limit, Phases, MinAmps, MaxAmps) = (session, device.Limit!, device.Phases, device.MinAmps, device.MaxAmps!.Value);
        FirstSlot = grid.FirstFrom(session.Arrive);
        EndSlot = Math.Max(FirstSlot, grid.Containing(session.Depart));
        NeedWattMinutes = WattMinutes(session.Kwh);
        _minutesInLastSlot = _slotMinutes = rules.SlotMinutes;
        _wattsPerAmp = rules.Volts * BitOperations.PopCount((uint)device.Phases);

        // Two devices of the service may use one session id. The space sorts below every character of an id.
        long divisor = rules.Score == ChargingMechanism.UrgencyScore ? Math.Max(1, EndSlot - FirstSlot) : 1;
        Priority = new Priority(rules.TicksDown(session.Bid), divisor, Rank.Of(session.Id, rules.Seed), $"{session.Id} {session.Device}");
    }

    public static IComparer<Stay> ByPriority { get; } = Comparer<Stay>.Create((a, b) => Priority.Compare(a.Priority, b.Priority));

    public ChargingSession Session { get; }

    public Priority Priority { get; }

    public string Limit { get; }

    public Phases Phases { get; }

    public int MinAmps { get; }

    public int MaxAmps { get; }

    public long FirstSlot { get; }

    public long EndSlot { get; private set; }

    public long NeedWattMinutes { get; private set; }

    public long CreditedWattMinutes { get; private set; }

    public long MissingWattMinutes => NeedWattMinutes - CreditedWattMinutes;

    public IReadOnlyList<Grant> Grants => _grants;

    /// <summary>In time order. A stay with none is credited what it is granted.</summary>
    public Reading[] Readings { get; private set; } = [];

    public IReadOnlyList<Trim> Trims => _trims;

    /// <summary>The energy to price: what the meter showed once the stay is over, and never more than was granted or asked for.</summary>
    public long BillableWattMinutes =>
        Readings is [.., var last]
            ? Math.Min(last.Slot >= EndSlot ? DeliveredAt(last.MeterWattMinutes) : CreditedWattMinutes, Granted(FirstSlot, EndSlot))
            : CreditedWattMinutes;

    public static long WattMinutes(decimal kwh) => (long)decimal.Floor(kwh * WattMinutesPerKwh);

    public static decimal Kwh(long wattMinutes) => Amount.Round((decimal)wattMinutes / WattMinutesPerKwh);

    public bool IsPresent(long slot) => FirstSlot <= slot && slot < EndSlot;

    public bool IsPaused(long slot) => ReadingsBefore(slot + 1) is > 0 and int count && Readings[count - 1].Paused;

    /// <summary>How many of its readings are from gates before this slot's.</summary>
    public int ReadingsBefore(long slot)
    {
        (int low, int high) = (0, Readings.Length);
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = Readings[middle].Slot < slot ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    /// <summary>The current that the car takes when it still misses this much and has this much room.</summary>
    public int AmpsFor(long missingWattMinutes, int room)
    {
        if (room < MinAmps || missingWattMinutes <= 0)
        {
            return 0;
        }

        long perAmp = (long)_wattsPerAmp * _slotMinutes;
        long toFinish = (missingWattMinutes + perAmp - 1) / perAmp;
        return (int)Math.Min(Math.Min(room, MaxAmps), Math.Max(MinAmps, toFinish));
    }

    /// <summary>As much of a current as fits this room, or none if the car cannot charge on that.</summary>
    public int Within(int amps, int room) => room < MinAmps ? 0 : Math.Min(amps, room);

    public int MinutesIn(long slot) => slot == EndSlot - 1 ? _minutesInLastSlot : _slotMinutes;

    public long EnergyOf(long slot, int amps) => (long)amps * _wattsPerAmp * MinutesIn(slot);

    public long EnergyOf(Trim trim) => (long)trim.LostAmps * _wattsPerAmp * Math.Max(0, MinutesIn(trim.Slot) - trim.Minute);

    /// <summary>What the car has had, up to its need, if its charger's running total is this. It needs a first reading to count from.</summary>
    public long DeliveredAt(long meterWattMinutes) =>
        Math.Clamp(Granted(FirstSlot, Readings[0].Slot) + meterWattMinutes - Readings[0].MeterWattMinutes, 0, NeedWattMinutes);

    public void Add(IEnumerable<Reading> readings) => Readings = [.. Readings, .. readings];

    /// <summary>Corrects the credit by the readings up to this slot's. False if the car is full, and no later reading can change that.</summary>
    public bool Reach(long slot)
    {
        for (; _readingsApplied < Readings.Length && Readings[_readingsApplied].Slot <= slot; _readingsApplied++)
        {
            CreditedWattMinutes = Corrected(CreditedWattMinutes, Readings[_readingsApplied]);
        }

        return MissingWattMinutes > 0 || _readingsApplied < Readings.Length;
    }

    public long Corrected(long creditedWattMinutes, Reading reading) =>
        Math.Clamp(creditedWattMinutes - reading.UnusedWattMinutes, 0, NeedWattMinutes);

    /// <summary>Takes current off the latest slot.</summary>
    public void Lower(Trim trim)
    {
        if (trim.LostAmps > 0)
        {
            _trims = [.. _trims, trim];
            CreditedWattMinutes = CreditedBefore(trim.Slot + 1);
        }
    }

    /// <summary>Credits a slot. Slots come in time order.</summary>
    public void Give(long slot, int amps)
    {
        if (amps == 0)
        {
            return;
        }

        CreditedWattMinutes = Math.Min(NeedWattMinutes, CreditedWattMinutes + EnergyOf(slot, amps));
        if (_grants is [.., var last] && last.EndSlot == slot && last.Amps == amps)
        {
            _grants[^1] = last with { EndSlot = slot + 1 };
        }
        else
        {
            _grants.Add(new Grant(slot, slot + 1, amps));
        }
    }

    /// <summary>The grant at the end of a slot, after any late cap.</summary>
    public int AmpsIn(long slot)
    {
        int place = GrantsEndedBy(slot);
        int amps = place < _grants.Count && _grants[place].FirstSlot <= slot ? _grants[place].Amps : 0;
        foreach (Trim trim in _trims)
        {
            amps -= trim.Slot == slot ? trim.LostAmps : 0;
        }

        return amps;
    }

    public long CreditedBefore(long slot)
    {
        (long total, long from) = (0, FirstSlot);
        for (int i = 0; i < Readings.Length && Readings[i].Slot < slot; from = Readings[i++].Slot)
        {
            total = Corrected(Math.Min(NeedWattMinutes, total + Granted(from, Readings[i].Slot)), Readings[i]);
        }

        return Math.Min(NeedWattMinutes, total + Granted(from, slot));
    }

    /// <summary>The energy granted between two times, which need not be the edges of slots.</summary>
    public long GrantedBetween(DateTimeOffset from, DateTimeOffset to)
    {
        long total = 0;
        foreach (ScheduleSpan span in ScheduleFrom(new SlotGrid(_slotMinutes).Containing(from)))
        {
            long ticks = Math.Min(span.To.UtcTicks, to.UtcTicks) - Math.Max(span.From.UtcTicks, from.UtcTicks);
            total += (long)((decimal)span.Amps * _wattsPerAmp * Math.Max(0, ticks) / TimeSpan.TicksPerMinute);
        }

        return total;
    }

    /// <summary>Takes off the need what earlier parts of the same charging session delivered.</summary>
    public void Deduct(long wattMinutes) => NeedWattMinutes = Math.Max(0, NeedWattMinutes - wattMinutes);

    /// <summary>
    /// Ends the stay early, keeping its place in the order. A slot that it leaves halfway was already its own,
    /// so it counts for the minutes that the car was there: neither free energy nor a bill for none.
    /// </summary>
    public void Cut(long endSlot, int minutesInLastSlot)
    {
        if (endSlot <= EndSlot)
        {
            EndSlot = Math.Max(FirstSlot, endSlot);
            _minutesInLastSlot = minutesInLastSlot;
            CreditedWattMinutes = CreditedBefore(EndSlot);
        }
    }

    /// <summary>The grants as times. The last ends where the car left.</summary>
    public IReadOnlyList<ScheduleSpan> Schedule() => ScheduleFrom(FirstSlot);

    public StayHistory HistoryBefore(long slot) =>
        new(
            [.. _grants.TakeWhile(grant => grant.FirstSlot < slot).Select(grant => grant with { EndSlot = Math.Min(grant.EndSlot, slot) })],
            Array.FindAll(_trims, trim => trim.Slot < slot),
            Readings[..ReadingsBefore(slot)]
        );

    /// <summary>Puts this in place of all that the stay has been granted, and that has been read of it.</summary>
    public void Restore(StayHistory history)
    {
        (_grants, _trims, Readings) = ([.. history.Grants], history.Trims, history.Readings);
        _readingsApplied = Readings.Length;
        CreditedWattMinutes = CreditedBefore(long.MaxValue);
    }

    public Stay Copy()
    {
        var copy = (Stay)MemberwiseClone();
        copy._grants = [.. _grants];
        return copy;
    }

    private static ScheduleSpan[] Lowered(ScheduleSpan span, DateTimeOffset from, DateTimeOffset to, int lostAmps)
    {
        (from, to) = (from > span.From ? from : span.From, to < span.To ? to : span.To);
        return from < to ? [span with { To = from }, new ScheduleSpan(from, to, span.Amps - lostAmps), span with { From = to }] : [span];
    }

    /// <summary>The schedule without the grants that ended before this slot.</summary>
    private List<ScheduleSpan> ScheduleFrom(long slot)
    {
        var grid = new SlotGrid(_slotMinutes);
        var spans = new List<ScheduleSpan>();
        foreach (Grant grant in _grants.Skip(GrantsEndedBy(slot)))
        {
            DateTimeOffset end = grid.StartOf(grant.EndSlot - 1).AddMinutes(MinutesIn(grant.EndSlot - 1));
            spans.Add(new ScheduleSpan(grid.StartOf(grant.FirstSlot), end, grant.Amps));
        }

        foreach (Trim trim in _trims)
        {
            (DateTimeOffset from, DateTimeOffset to) = (grid.StartOf(trim.Slot).AddMinutes(trim.Minute), grid.StartOf(trim.Slot + 1));
            spans = [.. spans.SelectMany(span => Lowered(span, from, to, trim.LostAmps))];
        }

        spans.RemoveAll(span => span.From >= span.To || span.Amps <= 0);
        return spans;
    }

    /// <summary>How many grants are over when this slot starts. A car that is parked for months has thousands.</summary>
    private int GrantsEndedBy(long slot)
    {
        (int low, int high) = (0, _grants.Count);
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = _grants[middle].EndSlot <= slot ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    private long Granted(long firstSlot, long endSlot)
    {
        long total = 0;
        for (int place = GrantsEndedBy(firstSlot); place < _grants.Count && _grants[place].FirstSlot < endSlot; place++)
        {
            Grant grant = _grants[place];
            (long first, long end) = (Math.Max(grant.FirstSlot, firstSlot), Math.Min(grant.EndSlot, endSlot));
            if (end > first)
            {
                total += ((end - 1 - first) * EnergyOf(first, grant.Amps)) + EnergyOf(end - 1, grant.Amps);
            }
        }

        foreach (Trim trim in _trims)
        {
            total -= firstSlot <= trim.Slot && trim.Slot < endSlot ? EnergyOf(trim) : 0;
        }

        return total;
    }
}
