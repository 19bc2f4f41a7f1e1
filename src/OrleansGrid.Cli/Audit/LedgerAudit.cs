using OrleansGrid.Cli.Remote;
using OrleansGrid.Grains.Books;
using OrleansGrid.Grains.Core;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Audit;

/// <summary>
/// Holds the ledger against three witnesses: the recomputed rounds, the settlements' chain of digests, and the devices' accounts.
/// A digest shows that something in a settlement changed; the other two name it.
/// </summary>
internal sealed class LedgerAudit(RemoteMarket remote, AuditReport report)
{
    private const int StatementReads = 3;

    private readonly HashSet<string> _named = [];
    private readonly HashSet<string> _suspectDevices = [];

    /// <summary>Returns the entries that it read.</summary>
    public async Task<List<LedgerEntry>> RunAsync(Expected expected, string? keptDigest)
    {
        List<LedgerEntry> ledger = await remote.ListAsync<LedgerEntry>("/ledger").Where(report.Covers).ToListAsync();
        report.Entries = ledger.Count;
        ILookup<long, LedgerEntry> byRound = ledger.Where(entry => entry.Correction is null).ToLookup(entry => entry.Round);
        Compare(
            byRound.Where(round => !expected.ExpiredTotals.ContainsKey(round.Key)).SelectMany(round => round),
            expected.Entries,
            "its round's inputs give"
        );
        report.Findings.AddRange(
            expected
                .ExpiredTotals.Where(round => byRound[round.Key].Sum(entry => entry.Amount) != round.Value)
                .Select(round =>
                    $"round {round.Key} closed with a total of {round.Value}, and its entries add up to {byRound[round.Key].Sum(entry => entry.Amount)}"
                )
        );

        Settlement latest = await CheckChainAsync(ledger, keptDigest);
        report.Findings.AddRange(
            ledger.Where(entry => !entry.HasTrueReason()).Select(entry => $"ledger entry {entry.Id} has another reason than it was posted with")
        );
        await CheckStatementsAsync(ledger.ToLookup(entry => entry.Device), latest);
        return ledger;
    }

    private static string Describe(LedgerEntry entry) =>
        $"{entry.Amount} for {entry.Device}{(entry.Account is null ? "" : $" and account {entry.Account}")} in round {entry.Round} at {Mechanisms.Problems.Time(entry.At)}{(entry.Reason is null ? "" : $", {Mechanisms.Problems.Quote(entry.Reason)}")}";

    private void Compare(IEnumerable<LedgerEntry> found, IEnumerable<LedgerEntry> witnessed, string witness)
    {
        ILookup<string, LedgerEntry> copies = found.ToLookup(entry => entry.Id);
        ILookup<string, LedgerEntry> wanted = witnessed.ToLookup(entry => entry.Id);
        foreach (string id in wanted.Concat(copies).Select(group => group.Key).Distinct())
        {
            string? fault = (copies[id].ToArray(), wanted[id].ToArray()) switch
            {
                ([], [var lost, ..]) => $"was removed: {witness} {Describe(lost)}",
                ([var extra, ..], []) => $"was added: it has {Describe(extra)}, and {witness} none",
                ([var one], [var other]) => one == other ? null : $"was changed: it has {Describe(one)}, and {witness} {Describe(other)}",
                (var several, var others) => $"is there {several.Length} times, and {witness} {others.Length}",
            };
            if (fault is not null && _named.Add(id))
            {
                report.Findings.Add($"ledger entry {id} {fault}");
            }
        }
    }

    private async Task<Settlement> CheckChainAsync(List<LedgerEntry> ledger, string? keptDigest)
    {
        List<Settlement> chain = await remote
            .ListAsync<Settlement>("/settlements")
            .TakeWhile(settlement => settlement.Number <= report.Books.Settlements)
            .ToListAsync();
        var rounds = new Queue<LedgerEntry>(ledger.Where(entry => entry.Correction is null).OrderBy(entry => entry.Round));
        var corrections = new Queue<LedgerEntry>(ledger.Where(entry => entry.Correction is not null));
        Settlement previous = Settlement.None;
        foreach (Settlement settlement in chain)
        {
            var entries = new List<LedgerEntry>();
            foreach (Queue<LedgerEntry> queue in new[] { rounds, corrections })
            {
                while (queue.TryPeek(out LedgerEntry? entry) && settlement.Covers(entry))
                {
                    entries.Add(queue.Dequeue());
                }
            }

            Settlement again = await previous.NextAsync(
                entries.ToAsyncEnumerable(),
                settlement.ThroughRound,
                settlement.ThroughCorrection,
                settlement.At
            );
            if (again != settlement)
            {
                report.Findings.Add(
                    $"settlement {settlement.Number} does not match its digest: it settled {settlement.Entries} entries for {settlement.Total}, and the ledger has {again.Entries} for {again.Total}"
                );
                _suspectDevices.UnionWith(entries.Select(entry => entry.Device));
            }

            previous = settlement;
        }

        report.Digest = chain.LastOrDefault()?.Digest;
        if (chain.Count != report.Books.Settlements)
        {
            report.Findings.Add($"{report.Books.Settlements} settlements were made, and {chain.Count} are there");
        }

        if (keptDigest is not null && !chain.Exists(settlement => settlement.Digest.Equals(keptDigest.Trim(), StringComparison.OrdinalIgnoreCase)))
        {
            report.Findings.Add($"no settlement has the digest {keptDigest}, so the chain was rewritten or rolled back");
        }

        return previous;
    }

    private async Task CheckStatementsAsync(ILookup<string, LedgerEntry> ledger, Settlement latest)
    {
        Dictionary<string, Statement> statements = await remote.ListAsync<Statement>("/statements").ToDictionaryAsync(statement => statement.Device);
        foreach (string device in statements.Keys.Union(ledger.Select(group => group.Key)))
        {
            Statement added = ledger[device].Aggregate(new Statement(device), (statement, entry) => statement.Add(entry, latest));
            if (statements.GetValueOrDefault(device)?.BalanceOffBy is { } offBy)
            {
                report.Findings.Add($"the balance that is carried forward for {device} differs from its entries by {offBy}");
            }

            if (
                statements.GetValueOrDefault(device) is not { } listed
                || added != listed with { OfFormerDevices = null }
                || _suspectDevices.Contains(device)
            )
            {
                await CheckAccountAsync(device, ledger[device]);
            }
        }
    }

    /// <summary>A statement may differ only because the market has moved on, so the account is read entry by entry.</summary>
    private async Task CheckAccountAsync(string device, IEnumerable<LedgerEntry> inLedger)
    {
        const string Witness = "the device's account has";
        if (!FieldChecks.IsId(device))
        {
            // Only an edit of the storage makes such an entry, and in a path its device could name another account.
            report.Findings.Add($"the ledger has entries of {Problems.Quote(device)}, which is not an id");
            return;
        }

        try
        {
            for (int reads = 1; reads <= StatementReads; reads++)
            {
                long settlements = (await remote.GetAsync<BooksExtent>("/books")).Settlements;
                Settlement latest = settlements == 0 ? Settlement.None : await remote.GetAsync<Settlement>($"/settlements/{settlements}");
                List<LedgerEntry> account = await remote.ListAsync<LedgerEntry>($"/devices/{device}/ledger").ToListAsync();
                Compare(inLedger, await remote.ListAsync<LedgerEntry>($"/statements/{device}/ledger").Where(report.Covers).ToListAsync(), Witness);
                Statement statement = await remote.GetAsync<Statement>($"/devices/{device}/statement");
                bool movedOn =
                    settlements != (await remote.GetAsync<BooksExtent>("/books")).Settlements
                    || account.Count != await remote.ListAsync<LedgerEntry>($"/devices/{device}/ledger").CountAsync();
                if (!movedOn)
                {
                    if (statement != account.Aggregate(new Statement(device), (sum, entry) => sum.Add(entry, latest)))
                    {
                        report.Findings.Add($"the statement of {device} is not the sum of its entries");
                    }

                    return;
                }
            }
        }
        catch (RefusedException)
        {
            Compare(inLedger, [], Witness);
        }
    }
}
