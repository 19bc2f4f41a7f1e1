using System.Numerics;
using System.Text.Json.Serialization;
using OrleansGrid.Charging.Changes;
using OrleansGrid.Charging.Clocks;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Transactions;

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

    private static readonly TimeSpan TimeToFollow = TimeSpan.FromSeconds(15);

    /// <summary>The address of whatever has its station's socket.</summary>
    [JsonPropertyName("exchange")]
    public string? Host { get; init; }

    public bool Plugged { get; init; }

    public bool? Drawing { get; init; }

    /// <inheritdoc cref="ConnectorReport.HasNoMeter"/>
    public bool HasNoMeter { get; init; }

    public Hindrance? Hindrance { get; init; }

    /// <summary>As it was while its car was last being tried. Under an order of 0 A every charger withholds.</summary>
    public Hindrance? HindranceWhenTried { get; init; }

    /// <inheritdoc cref="ConnectorReport.Fault"/>
    public string? Fault { get; init; }

    public Admission? Admission { get; init; }

    /// <inheritdoc cref="ConnectorReport.TagRefusedAt"/>
    public DateTimeOffset? TagRefusedAt { get; init; }

    /// <inheritdoc cref="ConnectorReport.Rotation"/>
    public Rotation? Rotation { get; init; }

    /// <summary>Whether the driver has ended the charging session and left the car there, so that no other is to open by itself.</summary>
    public bool IsDismissed { get; init; }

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

    /// <summary>Whether it takes profiles for a running transaction alone, so that a car which came while it was offline would be unlimited.</summary>
    public bool LacksFallback { get; init; }

    /// <summary>Of the last order that it confirmed.</summary>
    public int? ConfirmedPhaseCount { get; init; }

    public MeterWatch Watch { get; init; } = new();

    public CarWatch Car { get; init; } = new();

    /// <summary>What the last car here could take. The next is most often the same one.</summary>
    public CarRating? LastCar { get; init; }

    public int PhaseCount => BitOperations.PopCount((uint)Device.Phases);

    /// <summary>Whether nothing is known to limit it but its own rating.</summary>
    public bool IsUnbound => Uncontrolled || (LacksFallback && Host is null) || (Plugged && (ConfirmedAt is null || Watch.Overdraws));

    public int HighestFallbackAmps => Math.Max(FallbackAmps, InstalledFallbackAmps);

    /// <summary>Whether the charger says that it can give nothing.</summary>
    public bool IsOutOfOrder => Hindrance is Transactions.Hindrance.Faulted or Transactions.Hindrance.Unavailable;

    /// <summary>Null unless its car is known to use fewer phases than it has. A fallback is for any car, so it keeps all of them counted.</summary>
    public PhaseUse? CarPhases
    {
        get
        {
            if (Car.Phases.Known is not { } own || own == Phases.All)
            {
                return null;
            }

            return new PhaseUse(
                BitOperations.PopCount((uint)own),
                Rotation is null || HighestFallbackAmps > 0 ? Device.Phases : Rotation.ToGrid(own)
            );
        }
    }

    /// <summary>The grid's phases on which it may draw. The others are free once it has confirmed an order that leaves them out.</summary>
    public Phases CountedPhases => !IsUnbound && CarPhases is { } use && use.Count == ConfirmedPhaseCount ? use.Counted : Device.Phases;

    public bool IsInReach(DateTimeOffset now, SlotTimes times) => Host is not null && !(now - WaitingSince >= times.Patience);

    public bool Obeys(DateTimeOffset now, SlotTimes times) => IsInReach(now, times) && !IsUnbound;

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

    /// <summary>Whether one phase carried clearly more than was allowed, after the car had time to follow.</summary>
    public bool IsOverCurrent(SeenDraw draw) =>
        (draw.Phases is not null || PhaseCount == 1)
        && WaitingSince is null
        && draw.To - Car.Offer?.ChangedAt >= TimeToFollow
        && draw.Amps > (1.1m * Ceiling(draw.To - TimeToFollow, draw.To)) + 2;

    /// <summary>Takes a draw that its meter has shown.</summary>
    public Connector Seen(SeenDraw draw, int volts, SlotTimes times) =>
        this with
        {
            Car = Car.Seen(draw, Order?.AmpsAt(draw.To + times.Skew) ?? 0, Device, volts),
        };

    public Connector Ordered(Terms terms, DateTimeOffset now, SlotTimes times)
    {
        var order = new Order(Order.NumberAfter(Order, now), terms.Amps, terms.Until, terms.FallbackAmps, PhaseCount)
        {
            LiftsHold = terms.FallbackAmps == 0 && InstalledFallbackAmps > 0,
            Step = terms.Step,
            CarPhaseCount = terms.CarPhaseCount,
        };

        // A lease that has run out is kept until the meter has been checked against it.
        IEnumerable<Lease> needed = Leases.Where(lease => lease.To + times.Skew > (Watch.Checked?.At ?? now));
        return this with
        {
            Order = order,
            WaitingSince = WaitingSince ?? now,
            InstalledFallbackAmps = Math.Max(InstalledFallbackAmps, order.FallbackAmps),
            HeldUntil = HeldUntil < order.Until - times.Skew ? HeldUntil : order.Until - times.Skew,
            Leases = Bounded([.. needed, .. LeasesOf(order, now, times)]),
        };
    }

    public Connector Answered(Ack? ack, DateTimeOffset now, SlotTimes times)
    {
        if (ack?.Compliance == Compliance.Uncontrolled)
        {
            return this with { Uncontrolled = true, WaitingSince = WaitingSince ?? now };
        }

        return ack?.Confirms(Order) == true && WaitingSince is not null ? Confirmed(ack.Compliance, now, times) : this;
    }

    private static Lease[] LeasesOf(Order order, DateTimeOffset now, SlotTimes times)
    {
        if (order.Step is { } step)
        {
            return [new Lease(now, step.At + times.Skew, order.Amps), new Lease(step.At, order.Until + times.Skew, step.Amps)];
        }

        return order.Amps > 0 ? [new Lease(now, order.Until + times.Skew, order.Amps)] : [];
    }

    /// <summary>The two oldest become one that covers both, which errs on the safe side.</summary>
    private static Lease[] Bounded(Lease[] leases) =>
        leases is [var a, var b, .. var rest] && leases.Length > MostLeases
            ? Bounded([new Lease(a.From, a.To > b.To ? a.To : b.To, Math.Max(a.Amps, b.Amps)), .. rest])
            : leases;

    private Connector Confirmed(Compliance compliance, DateTimeOffset now, SlotTimes times)
    {
        (Order order, bool held) = (Order!, compliance != Compliance.AppliedWithoutHold);
        IEnumerable<Lease> ended = Leases.Select(lease => lease.To > now ? lease with { To = now } : lease);
        return this with
        {
            WaitingSince = null,
            ConfirmedAt = now,
            ConfirmedUntil = order.Amps > 0 ? order.Until : Times.Earlier(ConfirmedUntil, now),
            ConfirmedPhaseCount = order.CarPhaseCount,
            LacksFallback = compliance == Compliance.AppliedToTransaction,
            Car = Car.Offered(order.Amps, order.Until, now),
            Uncontrolled = false,
            InstalledFallbackAmps = order.FallbackAmps,
            CannotHold = order.FallbackAmps > 0 && !held,
            HeldUntil = order.FallbackAmps > 0 && held ? order.Until - times.Skew : default,
            Leases = Bounded([.. ended, .. LeasesOf(order, now, times)]),
            Watch = Watch.Confirmed(order.Amps, startOver: ConfirmedAt is null || order.FallbackAmps < InstalledFallbackAmps, now),
        };
    }

    /// <summary>Generous by a tenth, 1 A and the clock's error, since it raises alarms and decides no bill.</summary>
    private double AllowedAmpMinutes(DateTimeOffset from, DateTimeOffset to, SlotTimes times)
    {
        double minutes = Math.Max(0, (to - from).TotalMinutes);
        double ordered = InstalledFallbackAmps * minutes;
        foreach (Lease lease in Leases)
        {
            long ticks = Math.Min((lease.To + times.Skew).UtcTicks, to.UtcTicks) - Math.Max((lease.From - times.Skew).UtcTicks, from.UtcTicks);
            ordered += Math.Max(0, lease.Amps - InstalledFallbackAmps) * TimeSpan.FromTicks(Math.Max(0, ticks)).TotalMinutes;
        }

        return minutes + (1.1 * ordered);
    }
}
