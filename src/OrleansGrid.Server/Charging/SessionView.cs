using OrleansGrid.Charging.Billing;
using OrleansGrid.Server.Markets;

namespace OrleansGrid.Server.Charging;

/// <summary>
/// A charging session. <c>Kwh</c>, <c>Payment</c>, <c>Schedule</c> and <c>Steps</c> are its result row once <c>Final</c>;
/// until then they are the plan and quote, which assume that nobody else comes.
/// </summary>
internal sealed record SessionView(
    string Id,
    string Device,
    string State,
    bool Final,
    DateTimeOffset Arrive,
    DateTimeOffset Depart,
    decimal AskedKwh,
    decimal Bid,
    int AmpsNow,
    decimal GrantedKwh,
    decimal Kwh,
    decimal Payment,
    IReadOnlyList<ScheduleSpan> Schedule,
    IReadOnlyList<PriceStep> Steps,
    string? Name = null,
    DateTimeOffset? UnpluggedAt = null
)
{
    /// <summary>Where the plan and quote stop, if the stay is too long to be planned to its end.</summary>
    public DateTimeOffset? QuotedUntil { get; init; }

    /// <summary>True if the quote's prices are the tops of coarse bands, so that <c>Payment</c> is the most that it would be.</summary>
    public bool? Banded { get; init; }

    /// <summary>Who is billed for it.</summary>
    public string? Account { get; init; }

    /// <summary>True if the driver wants the energy as soon as it can be had.</summary>
    public bool? Now { get; init; }

    /// <inheritdoc cref="SessionResult.EnergyCost"/>
    public decimal EnergyCost { get; init; }

    /// <inheritdoc cref="SessionResult.TimingAdjustment"/>
    public decimal? TimingAdjustment { get; init; }

    /// <inheritdoc cref="SessionResult.EstimatedKwh"/>
    public decimal? EstimatedKwh { get; init; }

    /// <inheritdoc cref="SessionResult.HeldKwh"/>
    public decimal? HeldKwh { get; init; }

    /// <inheritdoc cref="SessionResult.ExtraKwh"/>
    public decimal? ExtraKwh { get; init; }

    /// <summary>A charger is selected while it may draw, and its payment is the quote of its present or next charging session.</summary>
    public static OutcomeView OutcomeOf(SessionStatus? status) => new(status?.AmpsNow > 0, null, status?.Total().Payment ?? 0);

    public static SessionView Of(SessionStatus status)
    {
        (ChargingSession terms, SessionResult total) = (status.Latest().Session, status.Total());
        DateTimeOffset? unpluggedAt = status.Latest().EarlyEnd?.UnpluggedAt;
        decimal granted = status.Bills.Sum(bill => bill.Result.Kwh) + status.Quotes.Sum(quote => quote.GrantedKwh);
        return new SessionView(
            terms.Id,
            terms.Device,
            StateOf(status),
            status.HasEnded,
            terms.Arrive,
            terms.Depart,
            terms.Kwh,
            terms.Bid,
            status.AmpsNow,
            granted,
            total.Kwh,
            total.Payment,
            total.Schedule,
            total.Steps,
            terms.Name,
            unpluggedAt
        )
        {
            QuotedUntil = status.Quotes.Max(quote => quote.QuotedUntil),
            Banded = status.Quotes.Any(quote => quote.IsBanded) ? true : null,
            Account = status.Latest().Account,
            Now = terms.Now ? true : null,
            EnergyCost = total.EnergyCost,
            TimingAdjustment = total.TimingAdjustment,
            EstimatedKwh = total.EstimatedKwh,
            HeldKwh = total.HeldKwh,
            ExtraKwh = total.ExtraKwh,
        };
    }

    private static string StateOf(SessionStatus status)
    {
        if (status.HasEnded)
        {
            return "ended";
        }

        if (status.Latest().EarlyEnd?.UnpluggedAt is not null)
        {
            return "unplugged";
        }

        return status.Bills.Length > 0 || status.Quotes[0].HasBegun ? "running" : "booked";
    }
}
