using System.Numerics;
using System.Text.Json.Serialization;
using OrleansGrid.Charging.Changes;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;

namespace OrleansGrid.Charging.Control;

/// <summary>A period in which a charger may be, or may have been, acting on a grant.</summary>
internal readonly record struct Lease(DateTimeOffset From, DateTimeOffset To, int Amps);

internal sealed record ConnectorDropped(string Device) : SiteChange;

/// <summary>
/// All that a site knows of one device on OCPP. An order is stored here before it is sent, and its lease ends only when it runs out
/// or the charger confirms a later one. So <see cref="Ceiling"/> is never too low, from whichever stored copy it is read.
/// </summary>
internal sealed record Connector(Device Device) : SiteChange
{
    private const int MostLeases = 16;

    /// <summary>The address of whatever has its station's socket.</summary>
    [JsonPropertyName("exchange")]
    public string? Host { get; init; }

    public bool Plugged { get; init; }

    public bool? Drawing { get; init; }

    /// <summary>Removed by the operator, and kept until its leases have run out.</summary>
    public bool Retired { get; init; }

    /// <summary>The fallback that the operator asked for.</summary>
    public int FallbackAmps { get; init; }

    /// <summary>The highest fallback that may be on the charger.</summary>
    [JsonPropertyName("standingAmps")]
    public int InstalledFallbackAmps { get; init; }

    public Order? Order { get; init; }

    /// <summary>When the oldest order that it has not confirmed was made.</summary>
    public DateTimeOffset? WaitingSince { get; init; }

    public DateTimeOffset? ConfirmedAt { get; init; }

    /// <summary>The end of the last grant that it confirmed.</summary>
    public DateTimeOffset ConfirmedUntil { get; init; }

    public Lease[] Leases { get; init; } = [];

    /// <summary>Until then it surely keeps to its leases, and does not go to its fallback.</summary>
    public DateTimeOffset HeldUntil { get; init; }

    public bool CannotHold { get; init; }

    public bool Uncontrolled { get; init; }

    public MeterWatch Watch { get; init; } = new();

    public int PhaseCount => BitOperations.PopCount((uint)Device.Phases);

    /// <summary>Whether nothing is known to limit it but its own rating.</summary>
    public bool IsUnbound => Uncontrolled || (Plugged && (ConfirmedAt is null || Watch.Overdraws));

    public int HighestFallbackAmps => Math.Max(FallbackAmps, InstalledFallbackAmps);

    public bool IsInReach(DateTimeOffset now, SlotTimes times) => Host is not null && !(now - WaitingSince >= times.Patience);

    /// <summary>Whether it may draw current without another word from the site.</summary>
    public bool MayDrawUnasked(DateTimeOffset now) => HighestFallbackAmps > 0 || Array.Exists(Leases, lease => lease.To > now);

    /// <summary>The most that it can draw at any moment between two times.</summary>
    public int Ceiling(DateTimeOffset from, DateTimeOffset to)
    {
        int amps = HeldUntil >= to ? 0 : InstalledFallbackAmps;
        if (IsUnbound)
        {
            amps = Device.MaxAmps!.Value;
        }

        foreach (Lease lease in Leases)
        {
            if (lease.To > from)
            {
                amps = Math.Max(amps, lease.Amps);
            }
        }

        return amps;
    }

    /// <summary>What a gate must keep out of the auction for it.</summary>
    public int ReservedAmps(DateTimeOffset now, SlotTimes times)
    {
        if (IsUnbound)
        {
            return Device.MaxAmps!.Value;
        }

        bool mayFallBack = !IsInReach(now, times) || CannotHold || FallbackAmps > InstalledFallbackAmps;
        return mayFallBack ? HighestFallbackAmps : 0;
    }

    /// <summary>What its meter is held against, for a reading at this time.</summary>
    public ExpectedDraw ExpectedBy(DateTimeOffset time, int volts, SlotTimes times) =>
        new(volts * PhaseCount, Watch.Checked is { } last ? AllowedAmpMinutes(last.At, time, times) : 0, ConfirmedAt, Drawing);

    public Connector Ordered(int amps, DateTimeOffset until, int fallbackAmps, DateTimeOffset now, SlotTimes times)
    {
        // A lease that has run out is kept until the meter has been checked against it.
        IEnumerable<Lease> needed = Leases.Where(lease => lease.To + times.Skew > (Watch.Checked?.At ?? now));
        return this with
        {
            Order = new Order(Order.NumberAfter(Order, now), amps, until, fallbackAmps, PhaseCount)
            {
                LiftsHold = fallbackAmps == 0 && InstalledFallbackAmps > 0,
            },
            WaitingSince = WaitingSince ?? now,
            InstalledFallbackAmps = Math.Max(InstalledFallbackAmps, fallbackAmps),
            HeldUntil = HeldUntil < until - times.Skew ? HeldUntil : until - times.Skew,
            Leases = Bounded([.. needed, .. LeaseOf(amps, until, now, times)]),
        };
    }

    public Connector Answered(Ack? ack, DateTimeOffset now, SlotTimes times)
    {
        if (ack?.Compliance == Compliance.Uncontrolled)
        {
            return this with { Uncontrolled = true, WaitingSince = WaitingSince ?? now };
        }

        return ack?.Confirms(Order) == true && WaitingSince is not null ? Confirmed(ack.Compliance == Compliance.Applied, now, times) : this;
    }

    private static Lease[] LeaseOf(int amps, DateTimeOffset until, DateTimeOffset now, SlotTimes times) =>
        amps > 0 ? [new Lease(now, until + times.Skew, amps)] : [];

    /// <summary>The two oldest become one that covers both, which errs on the safe side.</summary>
    private static Lease[] Bounded(Lease[] leases) =>
        leases is [var a, var b, .. var rest] && leases.Length > MostLeases
            ? [new Lease(a.From, a.To > b.To ? a.To : b.To, Math.Max(a.Amps, b.Amps)), .. rest]
            : leases;

    private Connector Confirmed(bool held, DateTimeOffset now, SlotTimes times)
    {
        Order order = Order!;
        IEnumerable<Lease> ended = Leases.Select(lease => lease.To > now ? lease with { To = now } : lease);
        return this with
        {
            WaitingSince = null,
            ConfirmedAt = now,
            ConfirmedUntil = order.Amps > 0 ? order.Until : ConfirmedUntil,
            Uncontrolled = false,
            InstalledFallbackAmps = order.FallbackAmps,
            CannotHold = order.FallbackAmps > 0 && !held,
            HeldUntil = order.FallbackAmps > 0 && held ? order.Until - times.Skew : default,
            Leases = Bounded([.. ended, .. LeaseOf(order.Amps, order.Until, now, times)]),
            Watch = Watch.Confirmed(order.Amps, startOver: ConfirmedAt is null || order.FallbackAmps < InstalledFallbackAmps, now),
        };
    }

    /// <summary>Generous by a tenth, 1 A and the clock's error, since it raises alarms and decides no bill.</summary>
    private double AllowedAmpMinutes(DateTimeOffset from, DateTimeOffset to, SlotTimes times)
    {
        double minutes = (to - from).TotalMinutes;
        double ordered = InstalledFallbackAmps * minutes;
        foreach (Lease lease in Leases)
        {
            long ticks = Math.Min((lease.To + times.Skew).UtcTicks, to.UtcTicks) - Math.Max((lease.From - times.Skew).UtcTicks, from.UtcTicks);
            ordered += Math.Max(0, lease.Amps - InstalledFallbackAmps) * TimeSpan.FromTicks(Math.Max(0, ticks)).TotalMinutes;
        }

        return minutes + (1.1 * ordered);
    }
}
