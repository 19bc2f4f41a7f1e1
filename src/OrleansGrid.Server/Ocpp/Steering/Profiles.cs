using OrleansGrid.Charging.Control;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Server.Ocpp.Dialects;

namespace OrleansGrid.Server.Ocpp.Steering;

/// <summary>Spells one order as profiles, in the units that a charger takes.</summary>
internal sealed class Profiles(Order order, Quirks quirks, Line line)
{
    // A schedule that starts now is not yet active on a slow clock.
    private static readonly TimeSpan HeadStart = TimeSpan.FromMinutes(5);

    // Long past, and after 2010, before which MicroOcpp takes a start for unset.
    private static readonly DateTimeOffset LongAgo = new(2015, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>A current with no end. It is relative if the charger takes that, so that it holds on a clock that a power cut has reset.</summary>
    public Profile Standing(int id, ProfileKind kind, int level, int amps, bool isAbsolute) =>
        new(id, kind, level, isAbsolute ? LongAgo : null, quirks.TakesWatts, [Period(0, amps, order.PhaseCount)]);

    /// <summary>The grant, which uncovers what is beneath it when it ends.</summary>
    public Profile Expiring(int id, ProfileKind kind, int level) => Grant(id, kind, level, morePeriods: 0);

    /// <summary>The grant and then the fallback, for where there is nothing beneath it.</summary>
    public Profile EndingInFallback(int id, ProfileKind kind, int level)
    {
        Profile grant = Grant(id, kind, level, morePeriods: 1);
        return grant with { Seconds = null, Periods = [.. grant.Periods, Period(grant.Seconds!.Value, order.FallbackAmps, order.PhaseCount)] };
    }

    /// <summary>With no room for a step down, the grant ends where that would be.</summary>
    private Profile Grant(int id, ProfileKind kind, int level, int morePeriods)
    {
        DateTimeOffset start = DateTimeOffset.FromUnixTimeSeconds((line.Now - HeadStart).ToUnixTimeSeconds());
        int SecondOf(DateTimeOffset time) => Math.Max(1, (int)(time - start).TotalSeconds);

        int phaseCount = order.CarPhaseCount ?? order.PhaseCount;
        StepDown? step = order.Step?.At > line.Now ? order.Step : null;
        int amps = step is null ? order.Step?.Amps ?? order.Amps : order.Amps;
        var grant = new Profile(id, kind, level, start, quirks.TakesWatts, [Period(0, amps, phaseCount)]) { Seconds = SecondOf(order.Until) };
        if (step is null)
        {
            return grant;
        }

        return quirks.MostPeriods < 2 + morePeriods
            ? grant with { Seconds = SecondOf(step.At) }
            : grant with { Periods = [.. grant.Periods, Period(SecondOf(step.At), step.Amps, phaseCount)] };
    }

    private SchedulePeriod Period(int start, int amps, int phaseCount) =>
        new(start, quirks.TakesWatts ? (decimal)amps * line.Volts * phaseCount : amps, quirks.OmitsPhases ? null : phaseCount);
}
