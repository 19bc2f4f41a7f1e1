using OrleansGrid.Cli.Remote;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Server.Charging;

namespace OrleansGrid.Cli.Audit;

/// <summary>
/// Runs each site of a charging market again from its first day, with its recorded stays, readings, limits, outages, reservations and late
/// caps.
/// </summary>
internal sealed class BillsAudit(RemoteMarket remote, MarketRules rules, AuditReport report)
{
    private readonly Expected _expected = new([], []);

    public async Task<Expected> RunAsync()
    {
        // Sites first: a stay that ends between the two reads is then in both, not in neither.
        List<TreeHistoryView> sites = await remote.ListAsync<TreeHistoryView>("/trees").ToListAsync();
        ILookup<string, BillView> bills = await remote.ListAsync<BillView>("/bills").ToLookupAsync(bill => bill.Root);
        sites.ForEach(site => Check(site, [.. bills[site.Root]]));
        report.Findings.AddRange(
            bills
                .ExceptBy(sites.Select(site => site.Root), group => group.Key)
                .SelectMany(group => group)
                .Where(bill => bill.Round <= report.Books.Rounds)
                .Select(bill => $"{NameOf(bill)} names root limit {bill.Root}, which has no history")
        );
        return _expected;
    }

    private static string NameOf(BillView bill) =>
        $"charging session {bill.Id} of {bill.Device}{(bill.Inputs.Part > 1 ? $", part {bill.Inputs.Part}" : "")}";

    private void Check(TreeHistoryView site, BillView[] bills)
    {
        Supply supply = site.ToSupplyHistory().ToSupply(new SlotGrid(rules.SlotMinutes));
        Dictionary<(string, string, int), Stay> stays = bills
            .Select(bill => bill.Inputs)
            .Concat(site.Running)
            .DistinctBy(stay => (stay.Session.Device, stay.Session.Id, stay.Part))
            .ToDictionary(stay => (stay.Session.Device, stay.Session.Id, stay.Part), stay => stay.ToRecord().ToStay(rules));
        Allocation.Run(stays.Values, supply, long.MinValue, site.NextSlot);
        Dictionary<Stay, SessionResult> results = ChargingMechanism.PriceEach(stays.Values, supply, rules).ToDictionary();
        foreach (BillView bill in bills.Where(bill => bill.Round <= report.Books.Rounds))
        {
            (string device, string session, int part) = (bill.Inputs.Session.Device, bill.Inputs.Session.Id, bill.Inputs.Part);
            Check(bill, results[stays[(device, session, part)]]);
            long deliveredBefore = Enumerable
                .Range(1, Math.Max(0, part - 1))
                .Sum(earlier => stays.GetValueOrDefault((device, session, earlier))?.CreditedWattMinutes ?? 0);
            if (bill.Inputs.DeductedWattMinutes != deliveredBefore)
            {
                report.Findings.Add($"{NameOf(bill)} does not carry on from what its earlier parts delivered");
            }
        }
    }

    private void Check(BillView bill, SessionResult result)
    {
        report.Recomputed++;
        if (JsonOutput.Write(result) != JsonOutput.Write(new SessionResult(bill.Id, bill.Kwh, bill.Payment, bill.Schedule, bill.Steps)))
        {
            report.Findings.Add(
                (bill.Kwh, bill.Payment) == (result.Kwh, result.Payment)
                    ? $"{NameOf(bill)} has another schedule or other price steps than its inputs give"
                    : $"{NameOf(bill)} is recorded as {bill.Kwh} kWh for {bill.Payment}, and its inputs give {result.Kwh} kWh for {result.Payment}"
            );
        }

        if (result.Payment != 0)
        {
            _expected.Entries.Add(LedgerEntry.ForSession(bill.Round, bill.At, bill.Device, bill.Id, bill.Inputs.Part, result.Payment));
        }
    }
}
