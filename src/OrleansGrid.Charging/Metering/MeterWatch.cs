namespace OrleansGrid.Charging.Metering;

/// <summary>What a meter is held against.</summary>
/// <param name="WattsPerAmp">On all of the charger's phases.</param>
/// <param name="AllowedAmpMinutes">The most that its orders allowed since the watch last checked.</param>
/// <param name="ConfirmedAt">When it last confirmed an order, if ever.</param>
/// <param name="Drawing">Whether the car is charging or has itself stopped, if the charger says either.</param>
internal readonly record struct ExpectedDraw(int WattsPerAmp, double AllowedAmpMinutes, DateTimeOffset? ConfirmedAt, bool? Drawing)
{
    /// <summary>Whether the current that came with the reading is itself more than was allowed.</summary>
    public bool IsOverCurrent { get; init; }

    /// <summary>Whether energy from before the reading may still be on its way, so that no later check can start from it.</summary>
    public bool MayHaveQueue { get; init; }

    /// <inheritdoc cref="TransactionMeter.RestatedWattMinutes"/>
    public long? RestatedWattMinutes { get; init; }
}

/// <summary>Compares a charger's meter with its orders, to find one that draws too much or has not taken up a grant. It also knows how far it is billed.</summary>
internal sealed record MeterWatch
{
    private const int MostResends = 2;

    // Some meters count in steps of 0.1 kWh.
    private const long SlackWattMinutes = 6_000;

    private static readonly TimeSpan CheckPeriod = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan QuietBeforeResend = TimeSpan.FromSeconds(20);

    public Odometer? Latest { get; init; }

    public Odometer? BeforeLatest { get; init; }

    /// <summary>The time of the last reading that was higher than the one before.</summary>
    public DateTimeOffset? MovedAt { get; init; }

    /// <summary>The reading at the first unplugging since the last gate. What came later is another car's.</summary>
    public Odometer? AtStop { get; init; }

    /// <summary>Whether another car has come since <see cref="AtStop"/>.</summary>
    public bool IsStopOfEarlierCar { get; init; }

    /// <summary>Of the latest car. A connector that format 1 stored has none until it reports.</summary>
    public VisitStart? Visit { get; init; }

    /// <summary>The reading up to which the draw has been checked against the leases.</summary>
    public Odometer? Checked { get; init; }

    /// <summary>Since this reading the car has had a grant, and drawn less than 1 A.</summary>
    public Odometer? Still { get; init; }

    public int Resends { get; init; }

    /// <summary>Whether it draws too much under an order that it has confirmed.</summary>
    public bool Overdraws { get; init; }

    /// <summary>The running total up to which energy is billed. It is ahead of the meter if that was estimated.</summary>
    public long BilledWattMinutes { get; init; }

    /// <summary>When the meter stood there, as far as is known.</summary>
    public DateTimeOffset BilledAt { get; init; }

    public long TotalWattMinutes => Math.Max(Latest?.WattMinutes ?? 0, BilledWattMinutes);

    /// <summary>The running total that the next stay counts from, so that it has what its car drew while it waited.</summary>
    public long UnbilledFrom => Visit is null ? TotalWattMinutes : BilledWattMinutes;

    public TimeSpan Quiet => Latest?.At - Still?.At ?? TimeSpan.Zero;

    /// <summary>A connector that has restarted gives the last reading that it stored, which may be an old one.</summary>
    public bool IsNews(Odometer meter) =>
        Latest is null || meter.WattMinutes > Latest.WattMinutes || (meter.WattMinutes == Latest.WattMinutes && meter.At > Latest.At);

    public MeterWatch Billed(long wattMinutes, DateTimeOffset at) => this with { BilledWattMinutes = wattMinutes, BilledAt = at };

    public MeterWatch WithNoStop() => AtStop is null ? this : this with { AtStop = null, IsStopOfEarlierCar = false };

    public MeterWatch Confirmed(int amps, bool startOver, DateTimeOffset now) =>
        this with
        {
            Checked = startOver ? null : Checked,
            Still = amps == 0 ? null : Still ?? new Odometer(now, Latest?.WattMinutes ?? 0),
            Resends = amps == 0 ? 0 : Resends,
        };

    /// <summary>Takes a reading. Either finding means that the charger should be sent its order again.</summary>
    public (MeterWatch Watch, bool Overdrew, bool IsStalled) Observe(Odometer meter, ExpectedDraw expected)
    {
        bool isComparable = meter.At >= Checked?.At && !(expected.RestatedWattMinutes > Checked.WattMinutes);
        bool overdrew =
            isComparable
            && expected.ConfirmedAt is not null
            && meter.WattMinutes - Checked!.WattMinutes > (expected.WattsPerAmp * expected.AllowedAmpMinutes) + SlackWattMinutes;
        overdrew |= expected.IsOverCurrent;
        MeterWatch next = this with
        {
            Latest = meter,
            MovedAt = meter.WattMinutes > Latest?.WattMinutes ? meter.At : MovedAt,
            BeforeLatest = meter.At > Latest?.At ? Latest : BeforeLatest,
            Still = HasMoved(meter, expected.WattsPerAmp) ? meter : Still,
        };
        if (overdrew || !isComparable || (meter.At - Checked!.At >= CheckPeriod && !expected.MayHaveQueue))
        {
            // Drawing too much before the latest confirmation may only have been a lost profile.
            next = next with
            {
                Checked = meter,
                Overdraws = overdrew && (Overdraws || Checked?.At >= expected.ConfirmedAt),
            };
        }

        bool isStalled = next.Quiet >= QuietBeforeResend && expected.Drawing != false && Resends < MostResends;
        return (isStalled ? next with { Resends = Resends + 1 } : next, overdrew, isStalled);
    }

    private bool HasMoved(Odometer meter, int wattsPerAmp) =>
        Still is not null && meter.At > Still.At && meter.WattMinutes - Still.WattMinutes > wattsPerAmp * (meter.At - Still.At).TotalMinutes;
}
