using System.Numerics;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.OtherLoads;

namespace OrleansGrid.Charging.Control;

/// <summary>What a connector can be drawing now, by its last sample and the orders since.</summary>
internal static class ConnectorDraw
{
    private static readonly TimeSpan TimeToFollow = TimeSpan.FromSeconds(5);

    /// <summary>Adds it to the sum of each of the grid's phases, for a reading that came at <paramref name="readAt"/>.</summary>
    public static void AddTo(DrawRange[] sums, Connector connector, int volts, DateTimeOffset readAt, DateTimeOffset now)
    {
        DateTimeOffset lately = readAt - PhaseGauge.TimeToShowCut;
        (int ceiling, int ceilingLately) = (connector.Ceiling(now, now), connector.Ceiling(lately, now));
        CarWatch car = connector.Car;
        if (ceilingLately == 0)
        {
            return;
        }

        if (connector.Host is not null && (!connector.Plugged || connector.Drawing == false))
        {
            Add(sums, connector.CountedPhases, new DrawRange(0, 0, car.SaysQuietSince < lately ? 0 : ceilingLately));
            return;
        }

        if (connector.Host is null || car.SeenThrough is not { } sampledAt || now - sampledAt > PhaseGauge.OldestSample)
        {
            Add(sums, connector.CountedPhases, new DrawRange(0, ceiling, ceilingLately));
            return;
        }

        SeenDraw? draw = car.Drew?.To == sampledAt ? car.Drew : null;
        (Phases phases, decimal least, decimal most) = draw is null ? (connector.CountedPhases, 0, 0) : Sampled(connector, draw, volts);
        least = connector.IsUnbound ? least : Math.Min(least, LeastAllowedSince(connector, sampledAt, now));
        if (MayHaveRisen(connector, draw?.From ?? sampledAt) || (draw is null && connector.Drawing == true))
        {
            Add(sums, phases, new DrawRange(least, Math.Max(least, ceiling), ceilingLately));
            return;
        }

        // A sample that shows a cut or a stop can be ahead of the meter.
        bool showsFall = sampledAt > lately && (draw is null || connector.Ceiling(sampledAt.AddTicks(-1), now) < ceilingLately);
        decimal mostNow = Math.Max(least, Math.Min(most, ceiling));
        Add(sums, phases, new DrawRange(least, mostNow, showsFall ? ceilingLately : most));
    }

    /// <summary>Whether the car has been raised or has woken, with too little time for this sample to show it.</summary>
    private static bool MayHaveRisen(Connector connector, DateTimeOffset sampledAt)
    {
        (int settled, int since) = (connector.HeldUntil > sampledAt ? 0 : connector.InstalledFallbackAmps, 0);
        foreach (Lease lease in connector.Leases)
        {
            bool hasHadTime = lease.From <= sampledAt - TimeToFollow;
            settled = hasHadTime && lease.To >= sampledAt - TimeToFollow ? Math.Max(settled, lease.Amps) : settled;
            since = hasHadTime ? since : Math.Max(since, lease.Amps);
        }

        return since > settled || connector.Car.TriedAt > sampledAt || connector.Car.Offer?.Since > sampledAt - TimeToFollow;
    }

    /// <summary>The grid's phases that a sample may be of, and the current on each.</summary>
    private static (Phases Phases, decimal Least, decimal Most) Sampled(Connector connector, SeenDraw draw, int volts)
    {
        Phases wired = connector.Device.Phases;
        decimal total = draw.Watts / volts;
        if (connector.PhaseCount == 1)
        {
            return (wired, draw.Amps ?? total, draw.Amps ?? total);
        }

        if (draw.Phases is { } own and not Phases.None && wired == Phases.All && (own == Phases.All || connector.Rotation is not null))
        {
            decimal mean = Math.Min(draw.Amps ?? total, total / BitOperations.PopCount((uint)own));
            return (connector.Rotation?.ToGrid(own) ?? own, mean, mean);
        }

        // Any one phase has at least what the others cannot have had.
        decimal highest = Math.Min(total, draw.Amps ?? connector.Ceiling(draw.From, draw.To));
        return (wired, Math.Clamp(total - ((connector.PhaseCount - 1) * highest), 0, highest), highest);
    }

    private static int LeastAllowedSince(Connector connector, DateTimeOffset sampledAt, DateTimeOffset now)
    {
        int least = connector.Car.Offer?.Since <= sampledAt ? connector.Order?.AmpsAt(now) ?? 0 : 0;
        foreach (Lease lease in connector.Leases)
        {
            least = lease.To > sampledAt && lease.From <= now ? Math.Min(least, lease.Amps) : least;
        }

        return least;
    }

    private static void Add(DrawRange[] sums, Phases phases, DrawRange range)
    {
        for (int phase = 0; phase < sums.Length; phase++)
        {
            sums[phase] = Allowance.Includes(phases, phase) ? sums[phase].Plus(range) : sums[phase];
        }
    }
}
