using static System.FormattableString;

namespace OrleansGrid.Charging.Metering;

/// <summary>The energy of one transaction: by its register while that agrees with power × time, and by power × time once it does not.</summary>
/// <param name="BeforeWattMinutes">What the charger's earlier transactions delivered.</param>
/// <param name="Total">The running total that can be believed.</param>
internal sealed record TransactionMeter(long BeforeWattMinutes, Odometer Total)
{
    private const decimal SlackWh = 1_000;
    private const decimal StepWh = 100;
    private const decimal LeastWhToJudge = 100;

    public decimal? StartWh { get; init; }

    /// <summary>What the periodic samples count from. That is not always what the start and the stop do.</summary>
    public decimal? PeriodicOriginWh { get; init; }

    /// <summary>The same for those that are taken by the clock.</summary>
    public decimal? ClockOriginWh { get; init; }

    /// <summary>The last register as it was sent, believed or not.</summary>
    public decimal? LastWh { get; init; }

    /// <summary>Power × time, if the charger gives its power or current.</summary>
    public decimal? PowerWh { get; init; }

    public Sample? LastPower { get; init; }

    /// <summary>Why the register is not believed.</summary>
    public string? Doubt { get; init; }

    /// <summary>The total when it last took in energy of an earlier time, by being counted in another way.</summary>
    public long? RestatedWattMinutes { get; init; }

    public decimal Kwh => Stay.Kwh(Total.WattMinutes - BeforeWattMinutes);

    public bool BelievesRegister => Doubt is null && StartWh is not null;

    /// <summary>A charger with no meter starts at 0, and says no more.</summary>
    public bool HasReadings => Doubt is null ? StartWh > 0 || (PeriodicOriginWh ?? ClockOriginWh ?? PowerWh) is not null : PowerWh is not null;

    private decimal Wh => (Total.WattMinutes - BeforeWattMinutes) / 60m;

    public TransactionMeter With(Sample sample, DateTimeOffset startedAt, DateTimeOffset now, Rating rating)
    {
        if (sample.Context == SampleContext.Begin && StartWh is not null)
        {
            return this;
        }

        DateTimeOffset at = sample.At > now ? now : sample.At;
        decimal mostWh = rating.Watts * Hours(now - startedAt);
        TransactionMeter next = WithPower(sample, at, startedAt, rating) with { StartWh = StartWh ?? sample.Wh };
        decimal? registerWh = null;
        bool isRestated = false;
        if (sample.Wh is { } register)
        {
            decimal origin = next.OriginOf(register, sample, startedAt, sample.Context == SampleContext.End ? now : at, rating);
            registerWh = register - origin;
            next = next.WithOrigin(sample.Context, origin) with { LastWh = register, Doubt = Doubt ?? next.DoubtOf(register - origin, mostWh) };
            isRestated = next.Doubt != Doubt || (sample.Context == SampleContext.End && origin != (PeriodicOriginWh ?? origin));
        }

        // A reading that a later one has overtaken says nothing of now.
        if (next.BelievesRegister && registerWh < Wh - 1 && sample.Context != SampleContext.End)
        {
            return this;
        }

        if ((next.BelievesRegister ? registerWh : next.PowerWh) is not { } wh)
        {
            return next;
        }

        long wattMinutes = Math.Max(Total.WattMinutes, BeforeWattMinutes + (long)decimal.Round(wh * 60));
        return next with
        {
            Total = new Odometer(at > Total.At ? at : Total.At, wattMinutes),
            RestatedWattMinutes = isRestated ? wattMinutes : RestatedWattMinutes,
        };
    }

    /// <summary>Takes the samples that came with a stop. A last reading holds for all the time since, however late it comes.</summary>
    public TransactionMeter Stopped(Sample[] samples, DateTimeOffset startedAt, DateTimeOffset now, Rating rating)
    {
        TransactionMeter next = samples.Aggregate(this, (meter, sample) => meter.With(sample, startedAt, now, rating));
        bool hasLastReading = next.Total != Total || (next.Doubt is null && samples is [.., { Wh: not null }]);
        return hasLastReading ? next.StillAt(now) : next;
    }

    /// <summary>Takes a first reading from some time before the one that it has counted from, if it can be of the same register.</summary>
    public TransactionMeter BegunEarlier(decimal firstWh, TimeSpan earlier, Rating rating)
    {
        if (StartWh - firstWh is not { } more || more <= 0 || more > (rating.Watts * Hours(earlier)) + StepWh)
        {
            return this;
        }

        long wattMinutes = Total.WattMinutes + (long)decimal.Round(more * 60);
        return this with
        {
            StartWh = firstWh,
            PeriodicOriginWh = PeriodicOriginWh - more,
            ClockOriginWh = ClockOriginWh - more,
            Total = Total with { WattMinutes = wattMinutes },
            RestatedWattMinutes = wattMinutes,
        };
    }

    /// <summary>Nothing has been drawn since the last reading.</summary>
    public TransactionMeter StillAt(DateTimeOffset now) => this with { Total = Total with { At = now } };

    /// <summary>How much more a last reading would show than is known, or null if it cannot be of this transaction.</summary>
    public decimal? WhUpTo(decimal lastRegister, DateTimeOffset startedAt, DateTimeOffset now, Rating rating)
    {
        decimal mostWh = rating.Watts * Hours(now - startedAt);
        if (!BelievesRegister)
        {
            return LastWh is { } last ? Math.Abs(lastRegister - last) : null;
        }

        decimal shown = lastRegister - OriginOfEnd(lastRegister, mostWh);
        return CanBe(shown, Loosely(mostWh)) ? Math.Abs(shown - Wh) : null;
    }

    private static decimal Hours(TimeSpan time) => (decimal)time.Ticks / TimeSpan.TicksPerHour;

    /// <summary>It allows for a device whose phases or current are stated too low.</summary>
    private static decimal Loosely(decimal mostWh) => (2 * mostWh) + SlackWh;

    private bool CanBe(decimal wh, decimal mostWh) => wh >= Wh - StepWh && wh <= mostWh;

    /// <summary>A register counts from the charger's making, or from the transaction's start. The first sample of each kind shows which.</summary>
    private decimal OriginOf(decimal register, Sample sample, DateTimeOffset startedAt, DateTimeOffset at, Rating rating)
    {
        (decimal start, decimal hours) = (StartWh!.Value, Hours(at - startedAt));
        decimal? known = sample.Context switch
        {
            SampleContext.Begin => start,
            SampleContext.End => OriginOfEnd(register, rating.Watts * hours),
            SampleContext.Clock => ClockOriginWh,
            _ => PeriodicOriginWh,
        };
        if (known is not null)
        {
            return known.Value;
        }

        // A start of 0 says nothing of the register, so a doubt goes against the bill. The stop puts that right.
        decimal closely = (1.2m * rating.Watts * hours) + StepWh;
        decimal byPower = Math.Min(closely, Wh + (2 * sample.WattsAt(rating) * hours) + (5 * StepWh) ?? closely);
        if (CanBe(register - start, start == 0 ? byPower : Loosely(rating.Watts * hours)))
        {
            return start;
        }

        return start > 0 && CanBe(register, closely) ? 0 : register - Math.Max(Wh, PowerWh ?? 0);
    }

    private decimal OriginOfEnd(decimal register, decimal mostWh)
    {
        decimal?[] origins = [StartWh, PeriodicOriginWh, ClockOriginWh];
        return Array.Find(origins, origin => origin is { } from && CanBe(register - from, Loosely(mostWh))) ?? StartWh!.Value;
    }

    private TransactionMeter WithOrigin(SampleContext context, decimal origin) =>
        context switch
        {
            SampleContext.Periodic => this with { PeriodicOriginWh = origin },
            SampleContext.Clock => this with { ClockOriginWh = origin },
            _ => this,
        };

    private TransactionMeter WithPower(Sample sample, DateTimeOffset at, DateTimeOffset startedAt, Rating rating)
    {
        DateTimeOffset since = LastPower?.At ?? startedAt;
        if (sample.Context == SampleContext.Begin)
        {
            return this with { LastPower = LastPower ?? new Sample(at, null, Watts: 0) };
        }

        if (sample.WattsAt(rating) is not { } reported || at < since)
        {
            return this;
        }

        // The lower of the two ends, so that a period in which the car started or stopped is never overcounted.
        decimal watts = Math.Clamp(reported, 0, rating.Watts);
        decimal wh = Math.Min(watts, LastPower?.Watts ?? watts) * Hours(at - since);
        return this with { PowerWh = (PowerWh ?? 0) + wh, LastPower = new Sample(at, null, watts) };
    }

    private string? DoubtOf(decimal registerWh, decimal mostWh)
    {
        if (registerWh < -SlackWh)
        {
            return Invariant($"its register went back by {-registerWh:0.###} Wh");
        }

        if (registerWh > Loosely(mostWh))
        {
            return Invariant($"its register shows {registerWh:0.###} Wh, and it can have delivered {mostWh:0} Wh at most");
        }

        // A register in steps of 100 Wh may show nothing yet.
        if (PowerWh >= (registerWh == 0 ? 3 * StepWh : LeastWhToJudge) && Math.Max(registerWh, Wh) * 100 < PowerWh)
        {
            return Invariant($"its register shows {registerWh:0.###} Wh, and power × time {PowerWh:0} Wh");
        }

        return null;
    }
}
