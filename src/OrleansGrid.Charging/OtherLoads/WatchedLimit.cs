using OrleansGrid.Charging.Wiring;

namespace OrleansGrid.Charging.OtherLoads;

/// <summary>Why a meter is not believed.</summary>
internal enum MeterFault
{
    Silent,
    Frozen,
    Absurd,
}

/// <summary>What a meter last gave on each phase, and the other load that was made of it.</summary>
internal sealed record MeterReading(DateTimeOffset At, decimal?[] Amps, decimal?[] OtherAmps);

/// <summary>How a limit's meter stands. <c>ChargerAmps</c> is what it leaves the chargers on each phase, before any cap.</summary>
internal sealed record MeterStatus(LimitMeter Meter, MeterReading? Latest, MeterFault? Fault, int[] ChargerAmps);

/// <summary>One limit with its meter: whether that is believed, and how much of the limit is not the chargers'.</summary>
/// <param name="usual">What was stored of its last days.</param>
/// <param name="since">From when readings are expected.</param>
internal sealed class WatchedLimit(UsualDay usual, DateTimeOffset since)
{
    // No fuse carries this for as long as a reading takes.
    private const int AbsurdTimesLimit = 5;

    private static readonly SlotGrid Minutes = new(1);

    private readonly PhaseGauge[] _gauges = [new(), new(), new()];
    private readonly FrozenWatch _frozen = new();
    private QuarterMean _quarter = new(UsualDay.Quarters.Containing(since));
    private long _minute = Minutes.Containing(since);
    private bool _isAbsurd;

    /// <summary>The phases that have lost their readings. They get their room back at a whole minute, so a flickering meter cannot hunt.</summary>
    private Phases _lost;

    public required LimitMeter Meter { get; set; }

    public required int LimitAmps { get; set; }

    public UsualDay Usual { get; private set; } = usual;

    public DateTimeOffset Since => since;

    /// <summary>Other threads may read it.</summary>
    public MeterReading? Latest { get; private set; }

    public MeteredAmps Load => new(Meter.Limit, LoadOn(0), LoadOn(1), LoadOn(2));

    /// <summary>The phases on which the chargers have only their safe share.</summary>
    public Phases Blind { get; private set; } = Phases.All;

    private TimeSpan StaleTime => TimeSpan.FromSeconds(Meter.StaleSeconds);

    public MeterFault? FaultAt(DateTimeOffset now)
    {
        if (now - (Latest?.At ?? since) >= StaleTime)
        {
            return MeterFault.Silent;
        }

        if (_isAbsurd)
        {
            return MeterFault.Absurd;
        }

        return now - _frozen.DoubtedSince >= StaleTime ? MeterFault.Frozen : null;
    }

    public MeterStatus StatusAt(DateTimeOffset now) =>
        new(Meter, Latest, FaultAt(now), [LimitAmps - LoadOn(0), LimitAmps - LoadOn(1), LimitAmps - LoadOn(2)]);

    /// <summary>Takes a reading of three phases, beside what the chargers draw on each.</summary>
    public void Take(decimal?[] amps, DrawRange[] chargers, DateTimeOffset now)
    {
        _isAbsurd = Array.Exists(amps, each => Math.Abs(each ?? 0) > AbsurdTimesLimit * Math.Max(LimitAmps, 1m));
        _frozen.Take(amps, chargers, now);
        for (int phase = 0; phase < _gauges.Length; phase++)
        {
            if (amps[phase] is { } measured && !_isAbsurd && _frozen.DoubtedSince is null)
            {
                _gauges[phase].Take(measured, chargers[phase], LimitAmps, now);
                _quarter.Add(phase, PlannedAmpsOn(phase));
            }
        }

        Latest = new MeterReading(now, amps, Array.ConvertAll(_gauges, gauge => gauge.OtherAmps));
    }

    /// <inheritdoc cref="PhaseGauge.Reconsider"/>
    public void Reconsider(DrawRange[] chargers)
    {
        for (int phase = 0; phase < _gauges.Length; phase++)
        {
            if (_gauges[phase].ReadAt == Latest?.At)
            {
                _gauges[phase].Reconsider(chargers[phase]);
            }
        }
    }

    /// <summary>Draws the conclusions that time brings. Returns whether its usual day is due to be stored.</summary>
    public bool Review(DateTimeOffset now)
    {
        Phases unread = UnreadAt(now);
        if (Minutes.Containing(now) > _minute)
        {
            (_minute, _lost) = (Minutes.Containing(now), _lost & unread);
            for (int phase = 0; phase < _gauges.Length; phase++)
            {
                _gauges[phase].Release(now, isBelieved: !Allowance.Includes(unread, phase));
            }
        }

        _lost |= unread & ~Blind;
        Blind = unread | _lost;
        return UsualDay.Quarters.Containing(now) > _quarter.Quarter && EndQuarter(UsualDay.Quarters.Containing(now));
    }

    public List<OtherLoad> Forecast() =>
        Usual.Forecast(_quarter.Quarter, phase => Allowance.Includes(Blind, phase) ? LoadOn(phase) : PlannedAmpsOn(phase));

    private bool EndQuarter(long next)
    {
        (QuarterMean ended, _quarter) = (_quarter, new QuarterMean(next));
        Usual = Usual.With(ended.Quarter, ended.Amps);
        return UsualDay.BeginsHour(next) && Latest is not null;
    }

    private Phases UnreadAt(DateTimeOffset now)
    {
        if (FaultAt(now) is not null)
        {
            return Phases.All;
        }

        // While a meter is in doubt its readings are not taken, and that is no silence.
        DateTimeOffset at = _frozen.DoubtedSince ?? now;
        Phases unread = Phases.None;
        for (int phase = 0; phase < _gauges.Length; phase++)
        {
            unread |= _gauges[phase].HeldAmps is not null && at - _gauges[phase].ReadAt < StaleTime ? Phases.None : (Phases)(1 << phase);
        }

        return unread;
    }

    /// <summary>Going blind is never a raise, so a high load that was seen a moment ago still counts.</summary>
    private int LoadOn(int phase)
    {
        int held = _gauges[phase].HeldAmps + Meter.MarginAmps ?? 0;
        return Math.Clamp(Allowance.Includes(Blind, phase) ? Math.Max(held, LimitAmps - Meter.SafeAmps) : held, 0, LimitAmps);
    }

    /// <summary>A plan needs the room as control leaves it, and the sun as it is.</summary>
    private decimal PlannedAmpsOn(int phase) => _gauges[phase].HeldAmps is > 0 and int held ? held + Meter.MarginAmps : _gauges[phase].OtherAmps ?? 0;
}
