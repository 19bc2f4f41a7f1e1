using OrleansGrid.Charging.Schedule;

namespace OrleansGrid.Charging.Billing;

/// <summary>A part of a charging session that has ended: its final result, the inputs that gave it, and where it was billed.</summary>
internal sealed record Bill(long Round, DateTimeOffset At, string Root, StayRecord Stay, SessionResult Result)
{
    /// <summary>The congestion charge that a boosted stay would have paid.</summary>
    public decimal? Waived { get; init; }
}

/// <summary>A part that has not ended: how it would end if nobody else came, and how it stands now.</summary>
internal sealed record Quote(StayRecord Stay, SessionResult Plan, bool HasBegun)
{
    public decimal GrantedKwh { get; init; }

    public int AmpsNow { get; init; }

    /// <summary>Whether each price in it is the top of its band.</summary>
    public bool IsBanded { get; init; }

    /// <summary>Where the plan stops, if the stay is too long to be planned to its end.</summary>
    public DateTimeOffset? QuotedUntil { get; init; }
}

/// <summary>A charging session, as the parts that have ended and those that have not.</summary>
internal sealed record SessionStatus(Bill[] Bills, Quote[] Quotes)
{
    public bool IsEmpty => Bills.Length + Quotes.Length == 0;

    public bool HasEnded => Quotes.Length == 0;

    public int AmpsNow => Quotes.Sum(quote => quote.AmpsNow);

    /// <summary>Whether it begins with the first part, so that no stored bill can add to it.</summary>
    public bool IsWhole => Bills.Select(bill => bill.Stay).Concat(Quotes.Select(quote => quote.Stay)).Any(stay => stay.Part == 1);

    /// <summary>With the parts whose bills were stored. A part that is among those counts as stored.</summary>
    public SessionStatus With(Bill[] stored) =>
        new(
            [.. stored.UnionBy(Bills, bill => bill.Stay.Part).OrderBy(bill => bill.Stay.Part)],
            [.. Quotes.ExceptBy(stored.Select(bill => bill.Stay.Part), quote => quote.Stay.Part)]
        );

    /// <summary>The latest charging session of this id whose owner is wanted. Earlier owners may have used the id too.</summary>
    public SessionStatus LatestOf(Func<Owner, bool> isWanted)
    {
        StayRecord? latest = Bills.Select(bill => bill.Stay).Concat(Quotes.Select(quote => quote.Stay)).LastOrDefault(stay => isWanted(stay.Owner));
        bool IsOfIt(StayRecord stay) => latest is not null && stay.FirstPart == latest.FirstPart;
        return new([.. Bills.Where(bill => IsOfIt(bill.Stay))], [.. Quotes.Where(quote => IsOfIt(quote.Stay))]);
    }

    /// <summary>An operator can read every bid anyway. All others get their quotes in coarse prices.</summary>
    public SessionStatus AsShown(MarketRules rules, bool toOperator) => toOperator || HasEnded ? this : new PriceBands(rules).Blur(this);

    public StayRecord Latest() => HasEnded ? Bills[^1].Stay : Quotes[^1].Stay;

    /// <summary>All parts together: final once it has ended, and until then the plan and quote.</summary>
    public SessionResult Total()
    {
        SessionResult[] parts = [.. Bills.Select(bill => bill.Result), .. Quotes.Select(quote => quote.Plan)];
        var schedule = new List<ScheduleSpan>();
        foreach (ScheduleSpan span in parts.SelectMany(part => part.Schedule))
        {
            ScheduleSpan.Append(schedule, span);
        }

        decimal? Sum(Func<SessionResult, decimal?> amountOf) => parts.Any(part => amountOf(part) is not null) ? parts.Sum(amountOf) : null;
        IEnumerable<PriceStep> steps = parts
            .SelectMany(part => part.Steps)
            .GroupBy(step => step.Price, (price, same) => new PriceStep(price, same.Sum(step => step.Kwh)));
        return new SessionResult(
            Latest().Session.Id,
            parts.Sum(part => part.Kwh),
            parts.Sum(part => part.Payment),
            schedule,
            [.. steps.OrderBy(step => step.Price)]
        )
        {
            EnergyCost = parts.Sum(part => part.EnergyCost),
            TimingAdjustment = Sum(part => part.TimingAdjustment),
            EstimatedKwh = Sum(part => part.EstimatedKwh),
            HeldKwh = Sum(part => part.HeldKwh),
            ExtraKwh = Sum(part => part.ExtraKwh),
        };
    }
}
