using OrleansGrid.Grains.Books;
using OrleansGrid.Grains.Ledger;

namespace OrleansGrid.Cli.Audit;

/// <summary>What an audit covered, and what it found wrong.</summary>
internal sealed class AuditReport(BooksExtent books)
{
    public bool Passed => Findings.Count == 0;

    public BooksExtent Books { get; } = books;

    /// <summary>The rounds, or a charging market's bills, that were recomputed from their inputs.</summary>
    public long Recomputed { get; set; }

    /// <summary>The rounds whose inputs are past their retention. Their entries are held to their totals and digests alone.</summary>
    public long Expired { get; set; }

    public long Entries { get; set; }

    public long Invoices { get; set; }

    /// <summary>The last settlement's digest. Kept elsewhere, it shows later that nobody rewrote the whole chain.</summary>
    public string? Digest { get; set; }

    public List<string> Findings { get; } = [];

    /// <summary>What peers did that they should not have, and that no neighbour could prove. The books are right all the same.</summary>
    public List<string> Remarks { get; } = [];

    public bool Covers(LedgerEntry entry) => entry.Correction is { } correction ? correction <= Books.Corrections : entry.Round <= Books.Rounds;

    public void WriteTo(TextWriter output, string recomputed)
    {
        Remarks.ForEach(output.WriteLine);
        Findings.ForEach(output.WriteLine);
        output.WriteLine($"{recomputed} recomputed: {Recomputed:N0}{(Expired > 0 ? $" ({Expired:N0} more are past their retention)" : "")}");
        output.WriteLine($"Ledger entries: {Entries:N0}");
        output.WriteLine($"Settlements: {Books.Settlements:N0}{(Digest is null ? "" : $", ending in digest {Digest}")}");
        if (Invoices > 0)
        {
            output.WriteLine($"Invoices: {Invoices:N0}");
        }

        output.WriteLine(Passed ? "The audit passed." : $"The audit FAILED. Findings: {Findings.Count:N0}");
    }
}

/// <summary>The entries that the recomputed rounds call for, and the totals of the rounds that could not be recomputed.</summary>
internal sealed record Expected(List<LedgerEntry> Entries, Dictionary<long, decimal> ExpiredTotals);
