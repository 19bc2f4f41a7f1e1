using OrleansGrid.Charging.Control;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Server.Ocpp.Dialects;
using OrleansGrid.Server.Ocpp.Wire;

namespace OrleansGrid.Server.Ocpp.Steering;

/// <summary>How what a charger says that it allows differs from its order.</summary>
internal enum Difference
{
    /// <summary>Not at all, or it does not say.</summary>
    None,
    AllowsLess,

    /// <summary>It keeps to the grant, and would not keep to the fallback after it.</summary>
    AllowsMoreLater,
    AllowsMore,
}

/// <summary>Asks a charger what its profiles come to.</summary>
internal static class ReadBack
{
    private const decimal SlackAmps = 1;

    private static readonly TimeSpan ClockError = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan TimeAfterGrant = TimeSpan.FromMinutes(3);

    /// <summary>Whether the order is the same now on any clock that is allowed.</summary>
    public static bool CanCheck(Order order, DateTimeOffset now) =>
        order.Amps + order.FallbackAmps == 0 || order.AmpsAt(now + ClockError) == order.Amps;

    public static async Task<Difference> CheckAsync(Line line, Order order, Instruction instruction, Quirks quirks)
    {
        int seconds = (int)Math.Max(0, (order.Until - line.Now).TotalSeconds) + (int)TimeAfterGrant.TotalSeconds;
        Answer answer = await line.Charger.AskAsync(line.Requests.AskSchedule(instruction.Connector, seconds, quirks.TakesWatts));
        if (line.Requests.ScheduleIn(answer) is not { } schedule)
        {
            return Difference.None;
        }

        decimal AmpsOf(SchedulePeriod period, int phaseCount) =>
            period.Limit < 0 ? decimal.MaxValue : period.Limit / (schedule.InWatts ? line.Volts * phaseCount : 1);

        // With no transaction some chargers give no limit, and some their rating, so that only calls for a sweep.
        if (instruction.Transaction is null)
        {
            bool isHigher = schedule.Periods[^1].Limit >= 0 && AmpsOf(schedule.Periods[^1], order.PhaseCount) > order.FallbackAmps + SlackAmps;
            return isHigher ? Difference.AllowsMoreLater : Difference.None;
        }

        decimal ampsNow = AmpsOf(schedule.Periods[0], order.CarPhaseCount ?? order.PhaseCount);
        if (AmpsOf(schedule.Periods[0], order.PhaseCount) > Math.Max(order.Amps, order.FallbackAmps) + SlackAmps)
        {
            return Difference.AllowsMore;
        }

        if (AmpsOf(schedule.Periods[^1], order.PhaseCount) > order.FallbackAmps + SlackAmps && schedule.Periods.Length > 1)
        {
            return Difference.AllowsMoreLater;
        }

        return ampsNow < order.Amps - SlackAmps ? Difference.AllowsLess : Difference.None;
    }
}
