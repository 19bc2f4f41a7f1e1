using OrleansGrid.Grains.Invoices;
using OrleansGrid.Grains.Ledger;

namespace OrleansGrid.Cli.Audit;

/// <summary>Holds the issued invoices against the ledger: each line is its entries' sum, no entry is on two, and each total follows from its lines.</summary>
internal static class InvoicesAudit
{
    public static void Check(List<Invoice> invoices, List<LedgerEntry> ledger, AuditReport report)
    {
        report.Invoices = invoices.Count;
        ILookup<string, LedgerEntry> entries = ledger.ToLookup(entry => entry.Id);
        foreach (Invoice invoice in invoices)
        {
            report.Findings.AddRange(
                invoice
                    .Lines.Where(line => !IsTrue(line, invoice, entries))
                    .Select(line =>
                        $"invoice {invoice.Number} has {line.Amount} for {line.Session ?? line.Kind} on {line.Device}, and the ledger does not give that"
                    )
            );
            Invoice again = invoice.AddedUp(new InvoiceSettings { TaxPercent = invoice.TaxPercent, AddsTax = invoice.AddsTax });
            if (again with { Lines = invoice.Lines, Issuer = invoice.Issuer, Footer = invoice.Footer } != invoice)
            {
                report.Findings.Add(
                    $"invoice {invoice.Number} has a total of {invoice.Total}, and its sums are not those of its lines, which give {again.Total}"
                );
            }
        }

        report.Findings.AddRange(
            invoices
                .SelectMany(invoice => invoice.Lines.SelectMany(line => line.Entries), (invoice, id) => (invoice.Number, Entry: id))
                .GroupBy(use => use.Entry, use => use.Number)
                .Where(uses => uses.Count() > 1)
                .Select(uses => $"ledger entry {uses.Key} is on invoices {string.Join(" and ", uses)}")
        );
        report.Findings.AddRange(
            invoices
                .CountBy(invoice => invoice.Number ?? 0)
                .Where(same => same.Value > 1)
                .Select(same => $"{same.Value} invoices have the number {same.Key}")
        );
    }

    private static bool IsTrue(InvoiceLine line, Invoice invoice, ILookup<string, LedgerEntry> ledger)
    {
        LedgerEntry[] own = [.. line.Entries.SelectMany(id => ledger[id]).Where(entry => entry.Account == invoice.Account)];
        var money = new Money(invoice.Currency);
        return own.Length == line.Entries.Length
            && own.Sum(entry => entry.Amount) == line.LedgerAmount
            && own.GroupBy(entry => entry.Kind).Sum(kind => money.Round(kind.Sum(entry => entry.Amount))) == line.Amount;
    }
}
