using static System.FormattableString;

namespace OrleansGrid.Testing;

/// <summary>Holds the ledger against the bills, and the invoices against the ledger.</summary>
internal static class ModelBooks
{
    private const decimal Cent = 0.01m;

    public static IEnumerable<string> CheckLedger(IReadOnlyList<BillFacts> bills, IReadOnlyList<EntryFacts> ledger)
    {
        foreach ((string id, int count) in ledger.CountBy(entry => entry.Id).Where(same => same.Value > 1))
        {
            yield return Invariant($"entry {id} is in the ledger {count} times");
        }

        ILookup<(string, string?, string?), decimal> billed = bills.ToLookup(
            bill => (bill.Socket, (string?)bill.Session, bill.Account),
            bill => bill.EnergyCost + bill.Payment
        );
        ILookup<(string, string?, string?), decimal> entered = ledger
            .Where(entry => entry.Session is not null)
            .ToLookup(entry => (entry.Socket, entry.Session, entry.Account), entry => entry.Amount);
        foreach ((string, string?, string?) session in billed.Concat(entered).Select(amounts => amounts.Key).Distinct())
        {
            if (billed[session].Sum() != entered[session].Sum())
            {
                yield return Invariant($"the ledger has {entered[session].Sum()} for {session}, and its bills come to {billed[session].Sum()}");
            }
        }
    }

    public static IEnumerable<string> CheckInvoices(IReadOnlyList<EntryFacts> ledger, IReadOnlyList<InvoiceFacts> invoices)
    {
        long[] numbers = [.. invoices.Select(invoice => invoice.Number).Order()];
        if (!numbers.SequenceEqual(Enumerable.Range(1, numbers.Length).Select(number => (long)number)))
        {
            yield return $"the invoices are numbered {string.Join(", ", numbers)}";
        }

        if (invoices.DistinctBy(invoice => (invoice.Account, invoice.Month)).Count() < invoices.Count)
        {
            yield return "an account has two invoices for one month";
        }

        foreach ((string id, int count) in EntriesOf(invoices).CountBy(id => id).Where(same => same.Value > 1))
        {
            yield return Invariant($"entry {id} is invoiced {count} times");
        }

        ILookup<string, EntryFacts> byId = ledger.ToLookup(entry => entry.Id);
        foreach (InvoiceFacts invoice in invoices)
        {
            if (invoice.Total != invoice.Lines.Sum(line => line.Amount))
            {
                yield return Invariant($"invoice {invoice.Number} is for {invoice.Total}, which is not the sum of its lines");
            }

            foreach (string wrong in invoice.Lines.Select(line => CheckLine(line, invoice, byId)).OfType<string>())
            {
                yield return Invariant($"invoice {invoice.Number} has a line {wrong}");
            }
        }
    }

    public static IEnumerable<string> CheckAllIsInvoiced(
        IReadOnlyList<BillFacts> bills,
        IReadOnlyList<EntryFacts> ledger,
        IReadOnlyList<InvoiceFacts> invoices
    )
    {
        foreach (string id in ledger.Where(entry => entry.Account is not null).Select(entry => entry.Id).Except(EntriesOf(invoices)))
        {
            yield return $"entry {id} is on no invoice";
        }

        foreach (string account in bills.Select(bill => bill.Account).OfType<string>().Union(invoices.Select(invoice => invoice.Account)))
        {
            decimal billed = bills.Where(bill => bill.Account == account).Sum(bill => bill.Kwh);
            decimal invoiced = invoices.Where(invoice => invoice.Account == account).SelectMany(invoice => invoice.Lines).Sum(line => line.Kwh);
            if (billed != invoiced)
            {
                yield return Invariant($"account '{account}' has bills for {billed} kWh, and invoices for {invoiced}");
            }
        }
    }

    private static IEnumerable<string> EntriesOf(IEnumerable<InvoiceFacts> invoices) =>
        invoices.SelectMany(invoice => invoice.Lines).SelectMany(line => line.Entries);

    private static string? CheckLine(LineFacts line, InvoiceFacts invoice, ILookup<string, EntryFacts> ledger)
    {
        EntryFacts[] entries = [.. line.Entries.SelectMany(id => ledger[id]).Where(entry => entry.Account == invoice.Account)];
        if (entries.Length != line.Entries.Count)
        {
            return $"with entries that are not its account's in the ledger: {string.Join(", ", line.Entries)}";
        }

        // The energy cost and the congestion charge are each rounded to a cent.
        decimal exact = entries.Sum(entry => entry.Amount);
        if (Math.Abs(line.Amount - exact) > Cent || line.Amount % Cent != 0)
        {
            return Invariant($"for {line.Amount}, and its entries come to {exact}");
        }

        // What ends at midnight is of the day before. A correction goes by the round that it mends.
        DateTime ended = line.To.UtcDateTime.AddTicks(-1);
        var month = new DateOnly(ended.Year, ended.Month, 1);
        bool isInItsMonth = Array.Exists(entries, entry => entry.Session is null) || (line.IsLate ? month < invoice.Month : month == invoice.Month);
        return isInItsMonth ? null : Invariant($"that ended at {line.To:u}, and the invoice is for {invoice.Month:yyyy-MM}");
    }
}
