using System.Numerics;

namespace OrleansGrid.Mechanisms.Charging;

/// <summary>Slots from <c>FirstSlot</c> up to <c>EndSlot</c> at one current.</summary>
internal readonly record struct Grant(long FirstSlot, long EndSlot, int Amps);

/// <summary>The amps that a late cap took off a grant, from a minute of its slot to the end.</summary>
internal readonly record struct Trim(long Slot, int Minute, int LostAmps);

/// <summary>A slot in which less was due than its grant could give, with all that the car is credited for it.</summary>
internal readonly record struct CreditCap(long Slot, long WattMinutes);

/// <summary>All that a stay was granted and released, and that was read of it, before some slot.</summary>
internal sealed record StayHistory(Grant[] Grants, Trim[] Trims, Reading[] Readings, CreditCap[] CreditCaps, Release[] Releases);

/// <summary>Room that nobody held, which a car had between its arrival and its first slot.</summary>
internal sealed record HeadStart(DateTimeOffset From, DateTimeOffset To, int Amps)
{
    /// <summary>The running total of its charger's meter as it began, if it is on OCPP.</summary>
    public long? MeterWattMinutes { get; init; }
}

/// <summary>The minimum that a stay has if it is its device's first of a day. With no day it is the rest of an earlier part's, and is certain.</summary>
internal sealed record MinimumClaim(long WattMinutes, DateOnly? Day)
{
    public static MinimumClaim OfArrival(DateTimeOffset arrive, TimeZoneInfo zone, MarketRules rules) =>
        new(Stay.WattMinutes(rules.MinimumKwh), DateOnly.FromDateTime(TimeZoneInfo.ConvertTime(arrive, zone).DateTime));
}

/// <summary>A charging session in the rule's own units, slots and watt-minutes, with what it has been granted so far.</summary>
internal sealed class Stay
{
    public const int WattMinutesPerKwh = 60_000;

    private readonly int _slotMinutes;
    private readonly int _wattsPerAmp;
    private List<Grant> _grants = [];
    private List<CreditCap> _creditCaps = [];
    private Trim[] _trims = [];
    private int _readingsApplied;
    private int _minutesInLastSlot;

    /// <param name="session">The terms.</param>
    /// <param name="device">The charger.</param>
    /// <param name="rules">The market's.</param>
    /// <param name="drawsLots">Whether a tie with the same session id on another device goes by lot, and not by the devices' ids.</param>
    /// <param name="phases">The car's, if it has been seen to use other than all of its charger's.</param>
    public Stay(ChargingSession session, Device device, MarketRules rules, bool drawsLots = true, PhaseUse? phases = null)
    {
        (Session, Limit, Phases, MinAmps, MaxAmps) = (
            session,
            device.Limit!,
            phases?.Counted ?? device.Phases,
            device.MinAmps,
            device.MaxAmps!.Value
        );
        FirstSlot = rules.Slots.FirstFrom(session.Arrive);
        EndSlot = Math.Max(FirstSlot, rules.Slots.Containing(session.Depart));
        NeedWattMinutes = WattMinutes(session.Kwh);
        _minutesInLastSlot = _slotMinutes = rules.Slots.Minutes;
        _wattsPerAmp = rules.Volts * (phases?.Count ?? BitOperations.PopCount((uint)device.Phases));
        Releases = rules.HasPlan ? new Releases(EnergyOfAmp, MinAmps) : null;

        // Two devices may use one session id. The space sorts below every character of an id.
        string name = $"{session.Id} {session.Device}";
        name = drawsLots ? $"{session.Id} {Rank.Of(name, rules.Seed):x16} {session.Device}" : name;
        long divisor = rules.Score == ChargingMechanism.UrgencyScore ? Math.Max(1, EndSlot - FirstSlot) : 1;
        Priority = new Priority(rules.TicksDown(session.Bid), divisor, Rank.Of(session.Id, rules.Seed), name);
        SharesEvenly = rules.IsPlanned && Priority.Ticks == 0;
    }

    public static IComparer<Stay> ByPriority { get; } = Comparer<Stay>.Create((a, b) => Priority.Compare(a.Priority, b.Priority));

    /// <summary>An order that no bid can move.</summary>
    public static IComparer<Stay> ByTies { get; } = Comparer<Stay>.Create((a, b) => Priority.CompareTies(a.Priority, b.Priority));

    public ChargingSession Session { get; }

    public Priority Priority { get; }

    /// <summary>Under <c>planned</c>, those who bid 0 come last and share what is left.</summary>
    public bool SharesEvenly { get; }

    /// <summary>Null in a market with no plan, where all of the need is due from the start.</summary>
    public Releases? Releases { get; private set; }

    /// <summary>Null if the market has no minimum.</summary>
    public MinimumClaim? Minimum { get; init; }

    /// <summary>Whether it carries on a charging session whose terms have changed, so that no car has come.</summary>
    public bool IsLaterPart { get; init; }

    public string Limit { get; }

    public Phases Phases { get; }

    public int MinAmps { get; }

    public int MaxAmps { get; }

    /// <summary>The most that a plan is to count on the car taking, if that is less than its charger's most.</summary>
    public int? ExpectedAmps { get; set; }

    public long FirstSlot { get; }

    public long EndSlot { get; private set; }

    public long NeedWattMinutes { get; private set; }

    /// <summary>What its charging session had before its first slot.</summary>
    public long DeductedWattMinutes { get; private set; }

    public HeadStart? HeadStart { get; private set; }

    /// <summary>It is not part of the need, so the plan and the auction go on as if the car had asked for that much less.</summary>
    public long HeadStartWattMinutes { get; private set; }

    /// <summary>Whether the car pays for the whole of a slot that it left halfway.</summary>
    public bool HoldsLastSlot { get; init; }

    /// <summary>Whether the car is billed for what its meter shows beyond its grants and its need.</summary>
    public bool PaysForExtra { get; init; }

    /// <summary>For a stay with no slots, which only bills energy that was drawn outside any other.</summary>
    public ExtraEnergy? Extra { get; init; }

    /// <summary>The energy of one amp for one whole slot.</summary>
    public long EnergyOfAmp => (long)_wattsPerAmp * _slotMinutes;

    public long CreditedWattMinutes { get; private set; }

    /// <summary>Its credit with its head start.</summary>
    public long GrantedWattMinutes => HeadStartWattMinutes + CreditedWattMinutes;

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

    /// <summary>As much of its head start as the meter, if it has one, has shown.</summary>
    public long BillableHeadStartWattMinutes =>
        Readings is [var first, .., var last] && last.Slot >= EndSlot
            ? Math.Min(HeadStartWattMinutes, last.MeterWattMinutes - first.MeterWattMinutes)
            : HeadStartWattMinutes;

    public static long WattMinutes(decimal kwh) => (long)decimal.Floor(kwh * WattMinutesPerKwh);

    public static decimal Kwh(long wattMinutes) => Amount.Round((decimal)wattMinutes / WattMinutesPerKwh);

    public bool IsPresent(long slot) => FirstSlot <= slot && slot < EndSlot;

    public Reading? ReadingIn(long slot) => ReadingsBefore(slot + 1) is > 0 and int count ? Readings[count - 1] : null;

    /// <summary>How many of its readings are from gates before this slot's.</summary>
    public int ReadingsBefore(long slot) => Sorted.CountBefore(Readings, slot, reading => reading.Slot);

    /// <summary>What the car may have had by the end of a slot.</summary>
    public long ReleasedThrough(long slot) => Math.Min(NeedWattMinutes, Releases?.Through(slot) ?? long.MaxValue);

    /// <summary>The current that the car takes when it still misses this much and has this much room.</summary>
    public int AmpsFor(long missingWattMinutes, int room)
    {
        if (room < MinAmps || missingWattMinutes <= 0)
        {
            return 0;
        }

        long toFinish = missingWattMinutes >= MaxAmps * EnergyOfAmp ? MaxAmps : (missingWattMinutes + EnergyOfAmp - 1) / EnergyOfAmp;
        return (int)Math.Min(Math.Min(room, MaxAmps), Math.Max(MinAmps, toFinish));
    }

    /// <summary>As much of a current as fits this room, or none if the car cannot charge on that.</summary>
    public int Within(int amps, int room) => room < MinAmps ? 0 : Math.Min(amps, room);

    public int MinutesIn(long slot) => slot == EndSlot - 1 ? _minutesInLastSlot : _slotMinutes;

    public long EnergyOf(long slot, int amps) => (long)amps * _wattsPerAmp * MinutesIn(slot);

    public long EnergyOf(Grant grant) => ((grant.EndSlot - 1 - grant.FirstSlot) * grant.Amps * EnergyOfAmp) + EnergyOf(grant.EndSlot - 1, grant.Amps);

    public long EnergyOf(Trim trim) => (long)trim.LostAmps * _wattsPerAmp * Math.Max(0, MinutesIn(trim.Slot) - trim.Minute);

    /// <summary>What the car has had, up to its need, if its charger's running total is this. It needs a first reading to count from.</summary>
    public long DeliveredAt(long meterWattMinutes) =>
        Math.Clamp(Granted(FirstSlot, Readings[0].Slot) + meterWattMinutes - Readings[0].MeterWattMinutes - HeadStartWattMinutes, 0, NeedWattMinutes);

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

    /// <summary>Credits slots, which come in time order. Only a grant of one slot may give more than is due.</summary>
    public void Give(Grant grant)
    {
        if (grant.Amps == 0 || grant.EndSlot <= grant.FirstSlot)
        {
            return;
        }

        long due = Math.Max(0, ReleasedThrough(grant.EndSlot - 1) - CreditedWattMinutes);
        if (Releases is not null && grant.Amps * EnergyOfAmp > due)
        {
            _creditCaps.Add(new CreditCap(grant.FirstSlot, due));
        }

        CreditedWattMinutes += Math.Min(due, EnergyOf(grant));
        if (_grants is [.., var last] && last.EndSlot == grant.FirstSlot && last.Amps == grant.Amps)
        {
            _grants[^1] = last with { EndSlot = grant.EndSlot };
        }
        else
        {
            _grants.Add(grant);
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
    public void Deduct(long wattMinutes)
    {
        NeedWattMinutes = Math.Max(0, NeedWattMinutes - wattMinutes);
        DeductedWattMinutes += wattMinutes;
    }

    public void Take(HeadStart headStart)
    {
        long watts = (long)headStart.Amps * _wattsPerAmp;
        decimal minutes = (decimal)(headStart.To - headStart.From).Ticks / TimeSpan.TicksPerMinute;
        (HeadStart, HeadStartWattMinutes) = (headStart, Math.Min(NeedWattMinutes, (long)(watts * minutes)));
        Deduct(HeadStartWattMinutes);
    }

    /// <summary>Ends the stay early, keeping its place in the order. A slot that it leaves halfway gives energy for the minutes that it was there.</summary>
    public void Cut(long endSlot, int minutesInLastSlot)
    {
        if (endSlot <= EndSlot)
        {
            EndSlot = Math.Max(FirstSlot, endSlot);
            _minutesInLastSlot = minutesInLastSlot;
            CreditedWattMinutes = CreditedBefore(EndSlot);
        }
    }

    /// <summary>The stay as its congestion is priced, and the energy of the minutes that it held after it had left.</summary>
    public (Stay Holder, long HeldWattMinutes) WithLastSlotHeld()
    {
        if (!HoldsLastSlot || _minutesInLastSlot == 0 || _minutesInLastSlot == _slotMinutes)
        {
            return (this, 0);
        }

        Stay holder = Copy();
        holder.Cut(EndSlot, _slotMinutes);
        return (holder, Math.Max(0, holder.CreditedWattMinutes - CreditedBefore(EndSlot)));
    }

    /// <summary>The grants as times. The last ends where the car left.</summary>
    public IReadOnlyList<ScheduleSpan> Schedule() => ScheduleFrom(FirstSlot);

    public StayHistory HistoryBefore(long slot) =>
        new(
            [.. _grants.TakeWhile(grant => grant.FirstSlot < slot).Select(grant => grant with { EndSlot = Math.Min(grant.EndSlot, slot) })],
            Array.FindAll(_trims, trim => trim.Slot < slot),
            Readings[..ReadingsBefore(slot)],
            [.. _creditCaps.TakeWhile(cap => cap.Slot < slot)],
            Releases?.Between(long.MinValue, slot) ?? []
        );

    /// <summary>Puts this in place of all that the stay has been granted, and that has been read of it.</summary>
    public void Restore(StayHistory history)
    {
        (_grants, _trims, Readings) = ([.. history.Grants], history.Trims, history.Readings);
        _creditCaps = [.. history.CreditCaps];
        Releases?.ReplaceFrom(long.MinValue, history.Releases);
        _readingsApplied = Readings.Length;
        CreditedWattMinutes = CreditedBefore(long.MaxValue);
    }

    public Stay Copy()
    {
        var copy = (Stay)MemberwiseClone();
        copy._grants = [.. _grants];
        copy._creditCaps = [.. _creditCaps];
        copy.Releases = Releases?.Copy();
        return copy;
    }

    /// <summary>The energy of the grants in these slots, less what late caps took and what was not due.</summary>
    public long Granted(long firstSlot, long endSlot)
    {
        long total = Allowed(firstSlot, endSlot);
        int place = Sorted.CountBefore(_creditCaps, firstSlot, cap => cap.Slot);
        for (; place < _creditCaps.Count && _creditCaps[place].Slot < endSlot; place++)
        {
            CreditCap cap = _creditCaps[place];
            total -= Math.Max(0, Allowed(cap.Slot, cap.Slot + 1) - cap.WattMinutes);
        }

        return total;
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
        List<ScheduleSpan> spans = HeadStart is { } early ? [new ScheduleSpan(early.From, early.To, early.Amps)] : [];
        foreach (Grant grant in _grants.Skip(GrantsEndedBy(slot)))
        {
            DateTimeOffset end = grid.StartOf(grant.EndSlot - 1).AddMinutes(MinutesIn(grant.EndSlot - 1));
            ScheduleSpan.Append(spans, new ScheduleSpan(grid.StartOf(grant.FirstSlot), end, grant.Amps));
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
    private int GrantsEndedBy(long slot) => Sorted.CountBefore(_grants, slot, grant => grant.EndSlot - 1);

    private long Allowed(long firstSlot, long endSlot)
    {
        long total = 0;
        for (int place = GrantsEndedBy(firstSlot); place < _grants.Count && _grants[place].FirstSlot < endSlot; place++)
        {
            Grant grant = _grants[place];
            var within = new Grant(Math.Max(grant.FirstSlot, firstSlot), Math.Min(grant.EndSlot, endSlot), grant.Amps);
            total += within.EndSlot > within.FirstSlot ? EnergyOf(within) : 0;
        }

        foreach (Trim trim in _trims)
        {
            total -= firstSlot <= trim.Slot && trim.Slot < endSlot ? EnergyOf(trim) : 0;
        }

        return total;
    }
}
