using System.Collections.Concurrent;
using OrleansGrid.Charging.Schedule;

namespace OrleansGrid.Charging.Billing;

/// <summary>A part of a charging session whose bill is not in the ledger, with the current that it may draw now and its energy so far.</summary>
internal readonly record struct UnbilledPart(string Key, int AmpsNow, decimal GrantedKwh);

/// <summary>
/// Quotes from one snapshot. It runs the snapshot ahead once for all who ask, as far as they need, as if nobody else came.
/// Any thread may ask, and they take turns.
/// </summary>
internal sealed class Quoter(SiteSnapshot snapshot)
{
    private const int MostRounds = 2_000;
    private const int MostDays = 7;

    private readonly Lock _turn = new();
    private readonly ConcurrentDictionary<string, SessionStatus> _known = new();

    /// <summary>The answer of <see cref="StatusOf"/>, if it takes no work.</summary>
    public SessionStatus? Known(UnbilledPart[] parts) => parts.All(part => _known.ContainsKey(part.Key)) ? Join(parts) : null;

    /// <summary>The bill of each part that has ended, and a quote for each other.</summary>
    public SessionStatus StatusOf(UnbilledPart[] parts)
    {
        lock (_turn)
        {
            foreach (Booking booking in parts.Where(part => !_known.ContainsKey(part.Key)).Select(part => snapshot[part.Key]))
            {
                _known[booking.Key] = booking.EndedIn is null ? new([], [QuoteOf(booking)]) : new([snapshot.BillOf(booking)], []);
            }
        }

        return Join(parts);
    }

    private SessionStatus Join(UnbilledPart[] parts) =>
        new(
            [.. parts.SelectMany(part => _known[part.Key].Bills)],
            [
                .. parts.SelectMany(
                    part => _known[part.Key].Quotes,
                    (part, quote) => quote with { AmpsNow = part.AmpsNow, GrantedKwh = part.GrantedKwh }
                ),
            ]
        );

    private Quote QuoteOf(Booking booking)
    {
        (Stay stay, MarketRules rules) = (booking.Stay, snapshot.Rules);
        long slots = Math.Min(MostRounds, rules.Rounds.CountIn(TimeSpan.FromDays(MostDays))) * rules.SlotsInRound;
        long endSlot = snapshot.RunAhead(Math.Min(stay.EndSlot, Math.Max(stay.FirstSlot, snapshot.NextSlot) + slots));
        Stay quoted = stay;
        if (endSlot < stay.EndSlot)
        {
            quoted = stay.Copy();
            quoted.Restore(stay.HistoryBefore(endSlot));
            quoted.Cut(endSlot, snapshot.Slots.Minutes);
        }

        IEnumerable<Stay> others = snapshot.Stays.Where(other => other != stay);
        SessionResult plan = StayPrice.Of(quoted, others, snapshot.Supply, rules, ChargingMechanism.BilledAt(quoted, rules), booking.PriceSoFar);

        // A car that is full for nothing has the same plan however long it stays.
        bool isWhole = quoted == stay || (quoted.MissingWattMinutes == 0 && plan.Payment == 0);
        return new Quote(booking.Record, booking.Record.Charged(plan), HasBegun: stay.FirstSlot < snapshot.NextSlot || stay.HeadStart is not null)
        {
            QuotedUntil = isWhole ? null : snapshot.Slots.StartOf(endSlot),
        };
    }
}
