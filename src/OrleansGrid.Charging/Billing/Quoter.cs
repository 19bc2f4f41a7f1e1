using System.Collections.Concurrent;
using OrleansGrid.Charging.Schedule;

namespace OrleansGrid.Charging.Billing;

/// <summary>A part of a charging session whose bill is not in the ledger, with the current that it may draw now.</summary>
internal readonly record struct UnbilledPart(string Key, int AmpsNow);

/// <summary>
/// Quotes from one snapshot. It runs the snapshot ahead once for all who ask, as far as they need, as if nobody else came.
/// Any thread may ask, and they take turns.
/// </summary>
internal sealed class Quoter(SiteSnapshot snapshot)
{
    private const int MostSlots = 2_000;
    private const int MostDays = 7;

    // More than a full site needs for one whole quote. Only a booking far ahead of many cars that never fill can use it up.
    private const long MostCarSlots = 5_000_000;
    private const int SlotsInStep = 96;

    private readonly Lock _turn = new();
    private readonly ConcurrentDictionary<string, SessionStatus> _known = new();
    private Dictionary<Stay, long>? _creditedAtSnapshot;
    private long _runUntil = snapshot.NextSlot;
    private long _carSlots;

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
            [.. parts.SelectMany(part => _known[part.Key].Quotes, (part, quote) => quote with { AmpsNow = part.AmpsNow })]
        );

    private Quote QuoteOf(Booking booking)
    {
        _creditedAtSnapshot ??= snapshot.Stays.ToDictionary(stay => stay, stay => stay.CreditedWattMinutes);
        Stay stay = booking.Stay;
        long slots = Math.Min(MostSlots, TimeSpan.FromDays(MostDays).Ticks / snapshot.Slots.Length.Ticks);
        long endSlot = RunAhead(Math.Min(stay.EndSlot, Math.Max(stay.FirstSlot, snapshot.NextSlot) + slots));

        Stay quoted = stay;
        if (endSlot < stay.EndSlot)
        {
            quoted = stay.Copy();
            quoted.Restore(stay.HistoryBefore(endSlot));
            quoted.Cut(endSlot, snapshot.Slots.Minutes);
        }

        SessionResult plan = StayPrice.Of(quoted, snapshot.Stays.Where(other => other != stay), snapshot.Supply, snapshot.Rules, booking.PriceSoFar);

        // A car that is full for nothing has the same plan however long it stays.
        bool isWhole = quoted == stay || (quoted.MissingWattMinutes == 0 && plan.Payment == 0);
        return new Quote(booking.Record, plan, stay.FirstSlot < snapshot.NextSlot, Stay.Kwh(_creditedAtSnapshot[stay]))
        {
            QuotedUntil = isWhole ? null : snapshot.Slots.StartOf(endSlot),
        };
    }

    /// <summary>Grants the slots before this one, or as many as the bound on work allows. Returns the first that is left out.</summary>
    private long RunAhead(long endSlot)
    {
        while (_runUntil < endSlot && _carSlots < MostCarSlots)
        {
            Stay[] needy = [.. snapshot.Stays.Where(stay => stay.MissingWattMinutes > 0 && stay.EndSlot > _runUntil && stay.FirstSlot < endSlot)];
            long from = Math.Max(_runUntil, needy.Select(stay => stay.FirstSlot).Append(endSlot).Min());
            long to = Math.Min(endSlot, from + SlotsInStep);
            Allocation.Run(needy, snapshot.Supply, from, to);
            _carSlots += needy.Count(stay => stay.FirstSlot < to) * (to - from);
            _runUntil = to;
        }

        return Math.Min(endSlot, _runUntil);
    }
}
