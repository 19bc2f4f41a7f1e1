using static System.FormattableString;

namespace OrleansGrid.Charging.Metering;

/// <summary>The energy of one transaction: by its register while that agrees with power × time, and by power × time once it does not.</summary>
/// <param name="BeforeWattMinutes">What the charger's earlier transactions delivered.</param>
/// <param name="Total">The running total that can be believed.</param>
internal sealed record TransactionMeter(long BeforeWattMinutes, Odometer Total)
{
    private const decimal SlackWh = 1_000;
    private const decimal LeastWhToJudge = 100;

    public decimal? StartWh { get; init; }

    /// <summary>Power × time, if the charger gives its power or current.</summary>
    public decimal? PowerWh { get; init; }

    public Sample? LastPower { get; init; }

    /// <summary>Why the register is not believed.</summary>
    public string? Doubt { get; init; }

    public decimal Kwh => Stay.Kwh(Total.WattMinutes - BeforeWattMinutes);

    public TransactionMeter With(Sample sample, DateTimeOffset startedAt, DateTimeOffset now, Rating rating)
    {
        DateTimeOffset at = sample.At > now ? now : sample.At;
        TransactionMeter next = WithPower(sample, at, startedAt, rating) with { StartWh = StartWh ?? sample.Wh };
        decimal? registerWh = sample.Wh - next.StartWh;
        if (Doubt is null && registerWh is { } shown)
        {
            next = next with { Doubt = next.DoubtOf(shown, mostWh: rating.Watts * Hours(now - startedAt)) };
        }

        bool believesRegister = next.Doubt is null && next.StartWh is not null;
        if ((believesRegister ? registerWh : next.PowerWh) is not { } wh)
        {
            return next;
        }

        long wattMinutes = Math.Max(Total.WattMinutes, BeforeWattMinutes + (long)decimal.Round(wh * 60));
        return next with { Total = new Odometer(at > Total.At ? at : Total.At, wattMinutes) };
    }

    /// <summary>Takes the samples that came with a stop. A last reading holds for all the time since, however late it comes.</summary>
    public TransactionMeter Stopped(Sample[] samples, DateTimeOffset startedAt, DateTimeOffset now, Rating rating)
    {
        TransactionMeter next = samples.Aggregate(this, (meter, sample) => meter.With(sample, startedAt, now, rating));
        bool hasLastReading = next.Total != Total || (next.Doubt is null && samples is [.., { Wh: not null }]);
        return hasLastReading ? next with { Total = next.Total with { At = now } } : next;
    }

    private static decimal Hours(TimeSpan time) => (decimal)time.Ticks / TimeSpan.TicksPerHour;

    private TransactionMeter WithPower(Sample sample, DateTimeOffset at, DateTimeOffset startedAt, Rating rating)
    {
        decimal? reported = sample.Watts ?? sample.Amps * rating.Volts * (sample.AmpsAreByPhase ? 1 : rating.PhaseCount);
        DateTimeOffset since = LastPower?.At ?? startedAt;
        if (reported is null || at < since)
        {
            return this;
        }

        // The lower of the two ends, so that a period in which the car started or stopped is never overcounted.
        decimal watts = Math.Clamp(reported.Value, 0, rating.Watts);
        decimal wh = Math.Min(watts, LastPower?.Watts ?? watts) * Hours(at - since);
        return this with { PowerWh = (PowerWh ?? 0) + wh, LastPower = new Sample(at, null, watts) };
    }

    private string? DoubtOf(decimal registerWh, decimal mostWh)
    {
        if (registerWh < -SlackWh)
        {
            return Invariant($"its register went back by {-registerWh:0.###} Wh");
        }

        if (registerWh > (2 * mostWh) + SlackWh)
        {
            return Invariant($"its register shows {registerWh:0.###} Wh, and it can have delivered {mostWh:0} Wh at most");
        }

        if (PowerWh >= LeastWhToJudge && registerWh * 100 < PowerWh)
        {
            return Invariant($"its register shows {registerWh:0.###} Wh, and power × time {PowerWh:0} Wh");
        }

        return null;
    }
}
