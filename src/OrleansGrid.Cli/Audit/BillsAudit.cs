using OrleansGrid.Cli.Remote;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Server.Charging;

namespace OrleansGrid.Cli.Audit;

/// <summary>
/// Runs each site of a charging market again from its first day, with its recorded stays, readings, releases, limits, outages,
/// reservations, metered loads, late caps and prices.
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

    private static (string Device, string Session, int Part) KeyOf(StayView stay) => (stay.Session.Device, stay.Session.Id, stay.Part);

    private void Check(TreeHistoryView site, BillView[] bills)
    {
        Supply supply = site.ToSupplyHistory().ToSupply(rules);
        Dictionary<(string, string, int), Stay> stays = bills
            .Select(bill => bill.Inputs)
            .Concat(site.Running)
            .DistinctBy(KeyOf)
            .ToDictionary(KeyOf, stay => stay.ToRecord().ToStay(rules));
        Allocation.Run(stays.Values, supply, long.MinValue, site.NextSlot);
        Dictionary<Stay, DateTimeOffset> billedAt = bills
            .DistinctBy(bill => KeyOf(bill.Inputs))
            .ToDictionary(bill => stays[KeyOf(bill.Inputs)], bill => bill.At);
        Dictionary<Stay, SessionResult> results = ChargingMechanism
            .PriceEach(new AllocatedSite([.. stays.Values], supply), rules, billedAt.GetValueOrDefault)
            .ToDictionary();
        foreach (BillView bill in bills.Where(bill => bill.Round <= report.Books.Rounds))
        {
            (string device, string session, int part) = KeyOf(bill.Inputs);
            Check(bill, bill.Inputs.ToRecord().Charged(results[stays[(device, session, part)]]));
            int firstPart = bill.Inputs.FirstPart ?? 1;
            Stay[] earlier =
            [
                .. Enumerable
                    .Range(firstPart, Math.Max(0, part - firstPart))
                    .Select(number => stays.GetValueOrDefault((device, session, number)))
                    .OfType<Stay>(),
            ];
            long excess = bill.Inputs.DeductedWattMinutes - earlier.Sum(stay => stay.GrantedWattMinutes);
            if (excess < 0 || excess > earlier.Sum(ShedButCounted))
            {
                report.Findings.Add($"{NameOf(bill)} does not carry on from what its earlier parts delivered");
            }
        }
    }

    /// <summary>Format 1 still counted as delivered what a late cap took from a part's last slot after its terms had changed.</summary>
    private static long ShedButCounted(Stay stay) =>
        stay.HoldsLastSlot ? 0 : stay.Trims.Where(trim => trim.Slot == stay.EndSlot - 1).Sum(trim => stay.EnergyOf(trim));

    private void Check(BillView bill, SessionResult result)
    {
        report.Recomputed++;
        if ((bill.Kwh, bill.Payment) != (result.Kwh, result.Payment))
        {
            report.Findings.Add(
                $"{NameOf(bill)} is recorded as {bill.Kwh} kWh for {bill.Payment}, and its inputs give {result.Kwh} kWh for {result.Payment}"
            );
        }
        else if (bill.EnergyCost != result.EnergyCost)
        {
            report.Findings.Add(
                $"{NameOf(bill)} is recorded with an energy cost of {bill.EnergyCost}, and the prices that were known give {result.EnergyCost}"
            );
        }
        else if (JsonOutput.Write(result) != JsonOutput.Write(bill.ToResult()))
        {
            report.Findings.Add($"{NameOf(bill)} has another schedule or other price steps than its inputs give");
        }

        _expected.Entries.AddRange(LedgerEntry.ForStay(bill.Round, bill.At, bill.Inputs.ToRecord(), result));
    }
}
