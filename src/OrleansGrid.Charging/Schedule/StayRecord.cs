namespace OrleansGrid.Charging.Schedule;

/// <summary>All the inputs of one part of a charging session. A change of terms ends one part and opens the next.</summary>
/// <param name="Session">The terms as they were asked.</param>
/// <param name="Device">The charger as it was wired.</param>
/// <param name="Part">Counted from 1.</param>
/// <param name="From">The arrival that counts: the one asked, or the booking if that came later.</param>
/// <param name="DeductedWattMinutes">What earlier parts delivered.</param>
internal sealed record StayRecord(ChargingSession Session, Device Device, int Part, DateTimeOffset From, long DeductedWattMinutes)
{
    public const int PresentEdition = 2;

    public EarlyEnd? EarlyEnd { get; init; }

    /// <summary>For a part on an OCPP charger. Bills have these; a site keeps them with its gates.</summary>
    public Reading[]? Readings { get; init; }

    /// <summary>What its plan released. Bills have these; a site keeps them with its gates.</summary>
    public Release[]? Releases { get; init; }

    /// <summary>The version of the planner when it was booked, in a market that has a plan.</summary>
    public int? Planner { get; init; }

    public MinimumClaim? Minimum { get; init; }

    public HeadStart? HeadStart { get; init; }

    /// <summary>
    /// The edition of the rules under which it was booked. A stay that format 1 stored has none: it loses a tie with the same session id
    /// to a smaller device id, and pays nothing for the rest of a slot that it leaves, nor for extra energy.
    /// </summary>
    public int? Edition { get; init; }

    /// <summary>Null for a car that draws on all of its charger's phases, as far as is known.</summary>
    public PhaseUse? CarPhases { get; init; }

    /// <inheritdoc cref="Stay.ExpectedAmps"/>
    public int? ExpectedAmps { get; init; }

    /// <summary>How much of what was deducted was credited for phases that the car did not use. Below 0 if it used more.</summary>
    public long? UndrawnWattMinutes { get; init; }

    /// <inheritdoc cref="Stay.Extra"/>
    public ExtraEnergy? Extra { get; init; }

    /// <summary>When its car really stopped, if its charger was offline then. No price depends on it.</summary>
    public DateTimeOffset? StoppedAt { get; init; }

    /// <inheritdoc cref="Owner.Account"/>
    public string? Account { get; init; }

    /// <inheritdoc cref="Owner.Life"/>
    public long? Life { get; init; }

    /// <summary>The number of its charging session's first part, where an earlier owner's session had the same id. Otherwise that is 1.</summary>
    public int? FirstPart { get; init; }

    /// <summary>True if the operator has put it first: it charges now at the highest bid, and the site waives its congestion charge.</summary>
    public bool? IsBoosted { get; init; }

    public Owner Owner => new(Account, Life);

    public bool IsFirstPart => Part == (FirstPart ?? 1);

    public string Key => $"{Session.Device}|{Session.Id}|{Part:D6}";

    public bool HasTermsOf(ChargingSession other) =>
        (Session.Kwh, Session.Bid, Session.Depart, Session.Now) == (other.Kwh, other.Bid, other.Depart, other.Now);

    /// <summary>What its driver is charged of what the auction makes it cost.</summary>
    public SessionResult Charged(SessionResult priced) =>
        IsBoosted == true ? priced with { Payment = 0, Steps = [], TimingAdjustment = null, HeldKwh = null } : priced;

    public Stay ToStay(MarketRules rules)
    {
        ChargingSession terms = IsBoosted == true ? Session with { Bid = rules.MaxBid, Now = true } : Session;
        var stay = new Stay(terms with { Arrive = From }, Device, rules, drawsLots: Edition is not null, CarPhases)
        {
            Minimum = Minimum,
            IsLaterPart = !IsFirstPart,
            HoldsLastSlot = Edition is not null,
            PaysForExtra = Edition is not null,
            Extra = Extra,
            ExpectedAmps = ExpectedAmps,
        };
        stay.Deduct(DeductedWattMinutes - (UndrawnWattMinutes ?? 0));
        if (HeadStart is not null)
        {
            stay.Take(HeadStart);
        }

        if (EarlyEnd is { } end)
        {
            stay.Cut(end.EndSlot, end.MinutesInLastSlot);
        }

        stay.Add(Readings ?? (HeadStart?.MeterWattMinutes is { } meter ? [new Reading(stay.FirstSlot - 1, meter, 0, Paused: false)] : []));
        stay.Releases?.ReplaceFrom(long.MinValue, Releases ?? []);
        return stay;
    }
}

/// <summary>Where a part was cut short: by unplugging, or else by a change of terms.</summary>
internal sealed record EarlyEnd(long EndSlot, int MinutesInLastSlot, DateTimeOffset? UnpluggedAt);
