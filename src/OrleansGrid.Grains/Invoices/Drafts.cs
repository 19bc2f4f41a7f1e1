using OrleansGrid.Charging.Billing;
using OrleansGrid.Grains.Charging.Bills;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Invoices;

/// <summary>Reads what is on no invoice yet. The amounts are the ledger's, and the bills give the times and the energy.</summary>
internal sealed class Drafts(BillStore bills, LedgerStore ledger)
{
    public async Task<OpenItems> ReadAsync(InvoiceBasis basis, string account, InvoiceMark mark)
    {
        (MarketInfo market, long through) = (basis.Market, Math.Max(basis.ThroughRound, mark.ThroughRound));
        Bill[] billed = await Paging.AllAsync(page => bills.OfPersonAsync(market.Id, account, mark.ThroughRound, through, page)).ToArrayAsync();
        Dictionary<string, LedgerEntry> entries = await ledger
            .OfPersonAsync(market.Id, account, mark.ThroughRound, mark.ThroughCorrection)
            .ToDictionaryAsync(entry => entry.Id);
        LedgerEntry[] corrections = [.. entries.Values.Where(entry => entry.Correction is not null)];

        List<OpenItem> items = await billed
            .ExceptBy(mark.AlsoInvoiced, OpenItem.KeyOf)
            .GroupBy(bill => (bill.Stay.Session.Device, bill.Stay.Session.Id, bill.Stay.FirstPart))
            .MapAsync(async session =>
            {
                Bill[] parts = [.. session.OrderBy(bill => bill.Stay.Part)];
                var item = OpenItem.OfStay(parts, entries, market.Slots, basis.Zone);
                return await GoesOnAsync(basis, parts[^1]) ? item with { Month = null } : item;
            });

        // A correction belongs with the round that it mends.
        items.AddRange(
            corrections
                .ExceptBy(mark.AlsoInvoiced, entry => entry.Id)
                .Select(entry =>
                    OpenItem.OfCorrection(
                        entry,
                        entry.Round > 0 ? Months.Ending(market.TimeOfRound(entry.Round), basis.Zone) : Months.Containing(entry.At, basis.Zone)
                    )
                )
        );
        return new OpenItems([.. items], billed, corrections, mark, through);
    }

    /// <summary>Whether a later part of the same charging session is to come. A bill is stored before its site drops it, so the site is asked first.</summary>
    private async Task<bool> GoesOnAsync(InvoiceBasis basis, Bill last)
    {
        (string device, string session) = (last.Stay.Session.Device, last.Stay.Session.Id);
        return last.Stay.EarlyEnd is { UnpluggedAt: null }
            && (
                await basis.HasUnbilledPartAsync(last)
                || Array.Exists(
                    await bills.OfSessionAsync(basis.Market.Id, device, session),
                    bill => bill.Stay.FirstPart == last.Stay.FirstPart && bill.Stay.Part > last.Stay.Part
                )
            );
    }
}
