namespace OrleansGrid.Charging.Metering;

/// <summary>What a car drew at a moment or, where only a register tells, on average between two.</summary>
internal sealed record SeenDraw(DateTimeOffset From, DateTimeOffset To, decimal Watts)
{
    /// <inheritdoc cref="Sample.HighestAmps"/>
    public decimal? Amps { get; init; }

    /// <inheritdoc cref="Sample.LivePhases"/>
    public Phases? Phases { get; init; }
}

/// <summary>Finds what a car draws: by the power or current that its charger gives, or else by how fast the register moves.</summary>
internal sealed record DrawGauge
{
    private const int CoarsestStepWh = 100;

    // An average counts once the register's step could not change it by more than this.
    private const decimal MostErrorWatts = 350;

    private static readonly TimeSpan ShortestAverage = TimeSpan.FromSeconds(20);

    public SeenDraw? Latest { get; init; }

    /// <summary>The reading from which the next average is taken.</summary>
    public Odometer? Anchor { get; init; }

    /// <summary>The finest step of 1, 10 or 100 Wh that the register has been seen to move by. It holds for later transactions too.</summary>
    public int? StepWh { get; init; }

    /// <summary>The most power that the charger has given since the anchor, that one included.</summary>
    public decimal? MostWatts { get; init; }

    /// <summary>Takes a sample with its true time.</summary>
    /// <param name="sample">The sample.</param>
    /// <param name="total">The odometer after it, if it has a register that is believed.</param>
    /// <param name="rating">The charger's.</param>
    /// <param name="saysCharging">Whether the charger says that the car draws. A register that stands still may then only be coarse.</param>
    public DrawGauge With(Sample sample, Odometer? total, Rating rating, bool saysCharging)
    {
        decimal? watts = sample.Context == SampleContext.Begin ? null : sample.WattsAt(rating);
        DrawGauge next = this with { MostWatts = MostWatts > watts ? MostWatts : watts ?? MostWatts, Anchor = Anchor ?? total };
        if (total is not null && Anchor is not null)
        {
            next = next.WithStep(total.WattMinutes - Anchor.WattMinutes);
            if (next.AverageTo(total, saysCharging) is { } average)
            {
                // Some chargers give 0 for power and current while the register runs.
                bool isContradicted = MostWatts is not null && average.Watts > (2 * next.MostWatts) + (2 * MostErrorWatts);
                bool isOnlySource = next.MostWatts is null;
                next = next with { Anchor = total, MostWatts = watts };
                if (isOnlySource || isContradicted)
                {
                    return next with { Latest = average };
                }
            }
        }

        return watts is { } given
            ? next with
            {
                Latest = new SeenDraw(sample.At, sample.At, given) { Amps = sample.HighestAmps, Phases = sample.LivePhases },
            }
            : next;
    }

    private DrawGauge WithStep(long movedWattMinutes)
    {
        int step = StepWh ?? CoarsestStepWh;
        while (step > 1 && movedWattMinutes % (60 * step) != 0)
        {
            step /= 10;
        }

        return movedWattMinutes > 0 ? this with { StepWh = step } : this;
    }

    private SeenDraw? AverageTo(Odometer total, bool saysCharging)
    {
        TimeSpan time = total.At - Anchor!.At;
        decimal minutes = (decimal)time.TotalMinutes;
        int stepWh = StepWh ?? (saysCharging ? CoarsestStepWh : 1);
        return time >= ShortestAverage && stepWh * 60 / minutes <= MostErrorWatts
            ? new SeenDraw(Anchor.At, total.At, decimal.Round((total.WattMinutes - Anchor.WattMinutes) / minutes))
            : null;
    }
}
