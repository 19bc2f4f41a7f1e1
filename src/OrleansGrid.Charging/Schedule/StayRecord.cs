namespace OrleansGrid.Charging.Schedule;

/// <summary>All the inputs of one part of a charging session. A change of terms ends one part and opens the next.</summary>
/// <param name="Session">The terms as they were asked.</param>
/// <param name="Device">The charger as it was wired.</param>
/// <param name="Part">Counted from 1.</param>
/// <param name="From">The arrival that counts: the one asked, or the booking if that came later.</param>
/// <param name="DeductedWattMinutes">What earlier parts delivered.</param>
internal sealed record StayRecord(ChargingSession Session, Device Device, int Part, DateTimeOffset From, long DeductedWattMinutes)
{
    public EarlyEnd? EarlyEnd { get; init; }

    /// <summary>For a part on an OCPP charger. Bills have these; a site keeps them with its gates.</summary>
    public Reading[]? Readings { get; init; }

    public string Key => $"{Session.Device}|{Session.Id}|{Part:D6}";

    public bool HasTermsOf(ChargingSession other) => (Session.Kwh, Session.Bid, Session.Depart) == (other.Kwh, other.Bid, other.Depart);

    public Stay ToStay(MarketRules rules)
    {
        var stay = new Stay(Session with { Arrive = From }, Device, rules);
        stay.Deduct(DeductedWattMinutes);
        if (EarlyEnd is { } end)
        {
            stay.Cut(end.EndSlot, end.MinutesInLastSlot);
        }

        stay.Add(Readings ?? []);
        return stay;
    }
}

/// <summary>Where a part was cut short: by unplugging, or else by a change of terms.</summary>
internal sealed record EarlyEnd(long EndSlot, int MinutesInLastSlot, DateTimeOffset? UnpluggedAt);
