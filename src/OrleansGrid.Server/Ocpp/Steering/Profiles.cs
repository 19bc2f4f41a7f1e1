using OrleansGrid.Charging.Control;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Server.Ocpp.Dialects;

namespace OrleansGrid.Server.Ocpp.Steering;

/// <summary>Spells one order as profiles, in the units that a charger takes.</summary>
internal sealed class Profiles(Order order, Quirks quirks, Line line)
{
    // The grant, its step down and the fallback.
    private const int PeriodsWithStep = 3;

    // A schedule that starts now is not yet active on a slow clock.
    private static readonly TimeSpan HeadStart = TimeSpan.FromMinutes(5);

    // Long enough before the step for a fast clock not to pause the car.
    private static readonly TimeSpan TimeForStep = TimeSpan.FromSeconds(40);

    // Long past, and after 2010, before which MicroOcpp takes a start for unset.
    private static readonly DateTimeOffset LongAgo = new(2015, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>A current with no end. It is relative if the charger takes that, so that it holds on a clock that a power cut has reset.</summary>
    public Profile Standing(int id, ProfileKind kind, int level, int amps, bool isAbsolute) =>
        new(id, kind, level, isAbsolute ? LongAgo : null, quirks.TakesWatts, [Period(0, amps, order.PhaseCount)]);

    /// <summary>The grant and then the fallback, for where there is nothing beneath it.</summary>
    public Profile EndingInFallback(int id, ProfileKind kind, int level)
    {
        Profile grant = Expiring(id, kind, level);
        return grant with { Seconds = null, Periods = [.. grant.Periods, Period(grant.Seconds!.Value, order.FallbackAmps, order.PhaseCount)] };
    }

    /// <summary>When a charger whose schedules have no room for the step down is to be sent the lower current. Null for any other.</summary>
    public static DateTimeOffset? StepDueAt(Order order, Quirks quirks) => quirks.MostPeriods < PeriodsWithStep ? order.Step?.At - TimeForStep : null;

    /// <summary>The grant, which uncovers what is beneath it when it ends. With no room for a step down, it ends where that would be.</summary>
    public Profile Expiring(int id, ProfileKind kind, int level)
    {
        DateTimeOffset start = DateTimeOffset.FromUnixTimeSeconds((line.Now - HeadStart).ToUnixTimeSeconds());
        int SecondOf(DateTimeOffset time) => Math.Max(1, (int)(time - start).TotalSeconds);

        int phaseCount = order.CarPhaseCount ?? order.PhaseCount;
        StepDown? step = (StepDueAt(order, quirks) ?? order.Step?.At) > line.Now ? order.Step : null;
        int amps = step is null ? order.Step?.Amps ?? order.Amps : order.Amps;
        var grant = new Profile(id, kind, level, start, quirks.TakesWatts, [Period(0, amps, phaseCount)]) { Seconds = SecondOf(order.Until) };
        if (step is null)
        {
            return grant;
        }

        return quirks.MostPeriods < PeriodsWithStep
            ? grant with
            {
                Seconds = SecondOf(step.At),
            }
            : grant with
            {
                Periods = [.. grant.Periods, Period(SecondOf(step.At), step.Amps, phaseCount)],
            };
    }

    private SchedulePeriod Period(int start, int amps, int phaseCount) =>
        new(start, quirks.TakesWatts ? (decimal)amps * line.Volts * phaseCount : amps, quirks.OmitsPhases ? null : phaseCount);
}
