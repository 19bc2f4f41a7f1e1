using OrleansGrid.Cli.Remote;
using OrleansGrid.Grains.Core;
using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Mechanisms;
using OrleansGrid.Server.Rounds;

namespace OrleansGrid.Cli.Audit;

/// <summary>Solves each round of a graph market again, from the bids and links that were recorded with it, or from the peers' signed turns.</summary>
internal sealed class RoundsAudit(RemoteMarket remote, MarketRules rules, AuditReport report)
{
    private readonly Expected _expected = new([], []);

    public async Task<Expected> RunAsync()
    {
        long last = 0;
        await foreach (RoundView round in remote.ListAsync<RoundView>("/rounds").TakeWhile(round => round.Number <= report.Books.Rounds))
        {
            ReportMissing(last, round.Number - 1);
            last = round.Number;
            try
            {
                Check(round, await remote.ListAsync<OutcomeRow>($"/rounds/{round.Number}/outcomes").ToListAsync());
                report.Recomputed++;
            }
            catch (RefusedException e) when (e.Kind == Refusal.Expired)
            {
                _expected.ExpiredTotals[round.Number] = round.Total;
                report.Expired++;
            }
            catch (InvalidInputException e)
            {
                _expected.ExpiredTotals[round.Number] = round.Total;
                report.Findings.Add($"round {round.Number}: its recorded inputs are not a valid market: {e.Problems[0].Message}");
            }
        }

        ReportMissing(last, report.Books.Rounds);
        return _expected;
    }

    public static string Describe(DeviceResult row) =>
        $"{(row.Selected ? "selected" : "not selected")}{(row.Slot is { } slot ? $" in slot {slot}" : "")}, paying {row.Payment}";

    private static Link EndOf(OutcomeRow row, string neighbour) =>
        new(row.Id, neighbour, row.Penalties?.TryGetValue(neighbour, out decimal penalty) == true ? penalty : null);

    private List<OutcomeRow> Solve(Market market, RoundView round)
    {
        MarketResult result = Solver.Solve(market);
        if ((round.Penalties ?? 0) != (result.Penalties ?? 0))
        {
            report.Findings.Add(
                $"round {round.Number}: its summary has penalties of {round.Penalties ?? 0}, and its inputs give {result.Penalties ?? 0}"
            );
        }

        return [.. result.Devices!.Select(row => new OutcomeRow(row.Id, row.Selected, row.Slot, row.Payment, null, []))];
    }

    private void ReportMissing(long after, long through)
    {
        if (through > after)
        {
            report.Findings.Add($"rounds {after + 1} to {through} were removed");
        }
    }

    private void Check(RoundView round, List<OutcomeRow> rows)
    {
        HashSet<Link> ends = [.. rows.SelectMany(row => row.Links.Select(neighbour => EndOf(row, neighbour)))];
        report.Findings.AddRange(
            ends.Where(link => !ends.Contains(new Link(link.B, link.A, link.Penalty)))
                .Select(link => $"round {round.Number}: the link from {link.A} to {link.B} has one end")
        );

        var market = new Market(rules) { Devices = [.. rows.Select(row => new Device(row.Id) { Bid = row.Bid })], Links = [.. ends] };
        MarketCheck.Validate(market);
        List<OutcomeRow> solved = rules.TrustsPeers
            ? new PeerRoundAudit(remote.Id, round.Number, rules, rows, report).Run(market)
            : Solve(market, round);
        var compared = rows.Zip(solved, (row, again) => (Row: row.ToResult(), Again: again.ToResult()));
        report.Findings.AddRange(
            compared
                .Where(pair => pair.Row != pair.Again)
                .Select(pair =>
                    $"round {round.Number}: {pair.Row.Id} is recorded as {Describe(pair.Row)}, and its inputs give {Describe(pair.Again)}"
                )
        );

        List<LedgerEntry> entries = [.. solved.SelectMany(row => row.Entries(round.Number, round.ClosedAt))];
        decimal total = entries.Sum(entry => entry.Amount);
        if ((round.Participants, round.Total) != (solved.Count, total))
        {
            report.Findings.Add(
                $"round {round.Number}: its summary has {round.Participants} devices paying {round.Total}, "
                    + $"and its inputs give {solved.Count} paying {total}"
            );
        }

        _expected.Entries.AddRange(entries);
    }
}
