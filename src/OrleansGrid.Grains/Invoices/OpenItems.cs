using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Grains.Invoices;

/// <summary>How far an account is invoiced: all up to a round and a correction, and those after them that are named.</summary>
internal sealed record InvoiceMark(DateOnly? Month, long ThroughRound, long ThroughCorrection, string[] AlsoInvoiced)
{
    public static InvoiceMark None { get; } = new(null, 0, 0, []);
}

/// <summary>A line that is on no invoice yet. <c>Month</c> is null for a charging session that is not over.</summary>
internal sealed record OpenItem(InvoiceLine Line, DateOnly? Month, Bill[] Parts, LedgerEntry? Correction)
{
    public static string KeyOf(Bill bill) => LedgerEntry.IdOfStay(bill.Round, bill.Stay);

    /// <summary>The parts of one charging session make one line, in the month in which the last ended.</summary>
    public static OpenItem OfStay(Bill[] parts, IReadOnlyDictionary<string, LedgerEntry> ledger, SlotGrid slots, TimeZoneInfo zone)
    {
        LedgerEntry[] Entries(Func<long, StayRecord, string> idOf) =>
            [.. parts.Select(part => ledger.GetValueOrDefault(idOf(part.Round, part.Stay))).OfType<LedgerEntry>()];

        (LedgerEntry[] energy, LedgerEntry[] congestion) = (Entries(LedgerEntry.IdOfEnergy), Entries(LedgerEntry.IdOfStay));
        LedgerEntry[] both = [.. energy, .. congestion];
        StayRecord last = parts[^1].Stay;
        DateTimeOffset start = parts[0].Stay.Session.Arrive;
        DateTimeOffset end = last.EarlyEnd is { } early ? early.UnpluggedAt ?? slots.StartOf(early.EndSlot) : last.Session.Depart;
        end = last.StoppedAt >= start ? last.StoppedAt.Value : end;
        var line = new InvoiceLine(
            InvoiceLine.Stay,
            last.Session.Device,
            start,
            end,
            both.Sum(entry => entry.Amount),
            [.. both.Select(entry => entry.Id)]
        )
        {
            Session = last.Session.Id,
            Kwh = parts.Sum(part => part.Result.Kwh),
            EnergyCost = energy.Sum(entry => entry.Amount),
            Payment = congestion.Sum(entry => entry.Amount),
        };
        return new OpenItem(line, Months.Ending(end, zone), parts, null);
    }

    public static OpenItem OfCorrection(LedgerEntry entry, DateOnly month) =>
        new(
            new InvoiceLine(InvoiceLine.Correction, entry.Device, entry.At, entry.At, entry.Amount, [entry.Id]) { Reason = entry.Reason },
            month,
            [],
            entry
        );
}

/// <summary>All of an account's that comes after its mark, up to a round.</summary>
/// <param name="Items">What is on no invoice.</param>
/// <param name="Bills">Every bill after the mark's round, invoiced or not.</param>
/// <param name="Corrections">The same of the corrections.</param>
/// <param name="Mark">The mark.</param>
/// <param name="ThroughRound">That round.</param>
internal sealed record OpenItems(OpenItem[] Items, Bill[] Bills, LedgerEntry[] Corrections, InvoiceMark Mark, long ThroughRound)
{
    /// <summary>The lines of a month's invoice. The first month that is open also takes what came too late for its own.</summary>
    public InvoiceLine[] LinesOf(DateOnly month, DateOnly firstOpen) =>
        [
            .. Items
                .Where(item => month == firstOpen ? item.Month <= month : month > firstOpen && item.Month == month)
                .Select(item => item.Line with { Late = item.Month < month ? true : null }),
        ];

    /// <summary>The mark once all up to this month is invoiced.</summary>
    public InvoiceMark MarkAfter(DateOnly month)
    {
        OpenItem[] left = Array.FindAll(Items, item => !(item.Month <= month));
        Bill[] leftBills = [.. left.SelectMany(item => item.Parts)];
        LedgerEntry[] leftCorrections = [.. left.Select(item => item.Correction).OfType<LedgerEntry>()];
        long round = leftBills.Min(bill => (long?)bill.Round - 1) ?? ThroughRound;
        long correction = leftCorrections.Min(entry => entry.Correction - 1) ?? Corrections.Max(entry => entry.Correction) ?? Mark.ThroughCorrection;
        string[] alsoInvoiced =
        [
            .. Bills.Where(bill => bill.Round > round).Select(OpenItem.KeyOf).Except(leftBills.Select(OpenItem.KeyOf)),
            .. Corrections.Where(entry => entry.Correction > correction).Except(leftCorrections).Select(entry => entry.Id),
        ];
        return new InvoiceMark(month, round, correction, alsoInvoiced);
    }
}
