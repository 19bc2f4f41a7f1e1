namespace OrleansGrid.Charging.OtherLoads;

/// <summary>The least and the most that chargers can be drawing on one phase, and the most that a reading which lags may still show.</summary>
internal readonly record struct DrawRange(decimal Least, decimal Most, decimal MostLately)
{
    public DrawRange Plus(DrawRange more) => new(Least + more.Least, Most + more.Most, MostLately + more.MostLately);
}

/// <summary>
/// Finds the other load on one phase, as a meter's reading less what the chargers draw. Their samples lag the meter, so that is only known
/// to lie in a range, and the estimate moves only as far as the range forces it to. A raise is then not taken for other load, nor a
/// cut for room. What is kept from the chargers is the highest estimate of a time in which each of them has sent a sample, so a car
/// that stops unannounced is not taken for room either.
/// </summary>
internal sealed class PhaseGauge
{
    /// <summary>A sample that is older says nothing. <see cref="PeakMemory"/> must be longer.</summary>
    public static readonly TimeSpan OldestSample = TimeSpan.FromSeconds(70);

    /// <summary>A car has five seconds to follow a cut, and a reading can be some seconds on its way.</summary>
    public static readonly TimeSpan TimeToShowCut = TimeSpan.FromSeconds(8);

    // A smaller gain is not worth a profile.
    private const int LeastGainAmps = 2;

    private static readonly TimeSpan PeakMemory = TimeSpan.FromSeconds(75);

    /// <summary>Each is higher than all that came after it.</summary>
    private readonly List<(DateTimeOffset At, int Amps)> _peaks = [];
    private decimal _readAmps;
    private DateTimeOffset? _overloadedSince;

    public DateTimeOffset? ReadAt { get; private set; }

    /// <summary>The latest estimate. Below 0, more is generated than is used.</summary>
    public decimal? OtherAmps { get; private set; }

    /// <summary>The other load that the chargers must leave room for, or null if there has been no reading for a while.</summary>
    public int? HeldAmps { get; private set; }

    public void Take(decimal amps, DrawRange chargers, int limitAmps, DateTimeOffset now)
    {
        // An overload that outlasts the time for a cut to show is not waited on any longer, though that may cut too much.
        _overloadedSince = amps > limitAmps ? _overloadedSince ?? now : null;
        chargers = now - _overloadedSince >= TimeToShowCut ? chargers with { MostLately = 0 } : chargers;
        decimal other = Math.Clamp(HeldAmps is null ? decimal.MaxValue : OtherAmps!.Value, amps - MostDrawn(chargers), amps - chargers.Least);
        (_readAmps, ReadAt) = (amps, now);
        Hold(other);
    }

    /// <summary>Holds the last reading against newer samples. If a car drew less than was thought, the rest was other load.</summary>
    public void Reconsider(DrawRange chargers)
    {
        if (HeldAmps is not null && _readAmps - MostDrawn(chargers) is var least && least > OtherAmps)
        {
            Hold(least);
        }
    }

    /// <summary>Gives back the room that the other load has not needed lately.</summary>
    /// <param name="now">The time.</param>
    /// <param name="isBelieved">Whether the latest reading still counts, however old it is.</param>
    public void Release(DateTimeOffset now, bool isBelieved)
    {
        _peaks.RemoveAll(peak => now - peak.At > PeakMemory && !(isBelieved && peak.At == ReadAt));
        if (_peaks is not [var highest, ..])
        {
            HeldAmps = null;
        }
        else if (highest.Amps <= HeldAmps - LeastGainAmps)
        {
            HeldAmps = highest.Amps;
        }
    }

    /// <summary>Once a reading has shown a cut, no later one is taken to lag behind it.</summary>
    private decimal MostDrawn(DrawRange chargers) => Math.Max(chargers.Most, Math.Min(chargers.MostLately, _readAmps - OtherAmps ?? 0));

    private void Hold(decimal other)
    {
        int whole = (int)decimal.Ceiling(other);
        while (_peaks is [.., var last] && last.Amps <= whole)
        {
            _peaks.RemoveAt(_peaks.Count - 1);
        }

        _peaks.Add((ReadAt!.Value, whole));
        (OtherAmps, HeldAmps) = (other, Math.Max(HeldAmps ?? whole, whole));
    }
}
