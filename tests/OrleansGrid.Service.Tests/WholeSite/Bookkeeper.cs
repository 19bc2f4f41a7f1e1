using System.Globalization;
using System.Text.Json;
using OrleansGrid.Charging.Billing;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Charging.Kind;
using OrleansGrid.Grains.Invoices;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Service.Tests.WholeSite;

/// <summary>Gives a refund, and issues January's invoices or leaves that to the service. At the end it shows the books to the model.</summary>
internal sealed class Bookkeeper(Garage garage, Random random) : IActor
{
    private static readonly DateOnly January = new(2031, 1, 1);

    private readonly bool _issuesByHand = random.Next(2) == 0;
    private readonly DateTimeOffset _issueAt = MonthEnd.Midnight.AddSeconds(random.Next(10, 400));
    private readonly DateTimeOffset _refundAt = MonthEnd.Midnight.AddSeconds(random.Next(-600, 600));
    private readonly Grains.Books.Correction _refund = new($"d{random.Next(4)}", -random.Next(1, 500) / 100m, "Charger fault");
    private bool _hasIssued;
    private bool _hasRefunded;
    private DateTimeOffset _lastFaultAt;

    public decimal BilledKwh { get; private set; }

    public async Task SetUpAsync()
    {
        foreach (IGrouping<string, string> flat in garage.Chargers.Select(charger => charger.Device.Id).GroupBy(GaragePlan.AccountOf))
        {
            await garage.InsistAsync((grid, market) => grid.Accounts.PutAsync(market, new Account(flat.Key) { Devices = [.. flat] }));
        }

        var settings = new InvoiceSettings { TaxPercent = 25, IssueOnDay = _issuesByHand ? null : 1 };
        await garage.InsistAsync((grid, market) => grid.Invoices.ConfigureAsync(market, settings));
    }

    public async Task ActAsync()
    {
        _lastFaultAt = garage.Cluster.IsFaulty ? garage.Now : _lastFaultAt;

        // What fails is tried again a minute later.
        if (garage.Now.Second != 0)
        {
            return;
        }

        if (!_hasRefunded && garage.Now >= _refundAt)
        {
            _hasRefunded = await garage.TryAsync((grid, market) => grid.Ledger.CorrectAsync(market, "refund", _refund));
        }

        if (_issuesByHand && !_hasIssued && garage.Now >= _issueAt)
        {
            _hasIssued = await garage.TryAsync((grid, market) => grid.Invoices.IssueAsync(market, January));
        }
    }

    public async Task CheckAsync()
    {
        await garage.InsistAsync((grid, market) => grid.Invoices.IssueAsync(market, January.AddMonths(1)));
        List<Bill> bills = await garage.ReadAllAsync((grid, market, page) => grid.Sites.BillsAsync(market, null, page));
        List<LedgerEntry> ledger = await garage.ReadAllAsync((grid, market, page) => grid.Ledger.EntriesAsync(market, page));
        List<Invoice> invoices = await garage.ReadAllAsync((grid, market, page) => grid.Invoices.IssuedAsync(market, null, page));
        SiteHistory history = (await garage.ReadAllAsync((grid, market, page) => grid.Sites.HistoriesAsync(market, page))).Single();
        bills.ForEach(bill => garage.Trace?.Invoke(JsonSerializer.Serialize(bill)));

        garage.Residents.ForEach(AllowForItsMeter);
        garage.Model.CheckBooks(
            bills.ConvertAll(FactsOf),
            ledger.ConvertAll(entry => new EntryFacts(entry.Id, entry.Device, entry.Session, entry.Account, entry.Amount)),
            invoices.ConvertAll(FactsOf),
            isAllInvoiced: true
        );
        if (ledger.Where(entry => entry.Session is null).Select(entry => entry.Amount).ToArray() is not [var refunded] || refunded != _refund.Amount)
        {
            garage.Fail("the refund is not in the ledger once");
        }

        Audit(bills, history);
        Count(bills, invoices);
    }

    private static InvoiceFacts FactsOf(Invoice invoice) =>
        new(
            invoice.Number!.Value,
            invoice.Account,
            DateOnly.ParseExact(invoice.Month, "yyyy-MM", CultureInfo.InvariantCulture),
            invoice.Total,
            Array.ConvertAll(invoice.Lines, line => new LineFacts(line.Entries, line.Kwh, line.Amount, line.To, line.Late == true))
        );

    private Resident ResidentOf(Bill bill) => garage.Residents.Single(resident => resident.Charger.Device.Id == bill.Stay.Device.Id);

    private BillFacts FactsOf(Bill bill) =>
        new(bill.Stay.Device.Id, bill.Stay.Session.Id, bill.Stay.Part, bill.Stay.Account, bill.Stay.Session.Arrive, bill.Stay.Extra?.To ?? bill.At)
        {
            Kwh = bill.Result.Kwh,
            EnergyCost = bill.Result.EnergyCost,
            Payment = bill.Result.Payment,
            Bid = ResidentOf(bill).Bids.Contains(bill.Stay.Session.Bid) ? bill.Stay.Session.Bid : 0,
            HeldKwh = bill.Result.HeldKwh ?? 0,
            TimingAdjustment = bill.Result.TimingAdjustment ?? 0,
            LacksPrice = bill.Result.EstimatedKwh is not null,
            HadLastReading = ResidentOf(bill).StopsHeardAt.Exists(heard => (heard - bill.Stay.EarlyEnd?.UnpluggedAt)?.Duration() < MonthEnd.Step / 2),
        };

    /// <summary>Some chargers never report all that they gave.</summary>
    private void AllowForItsMeter(Resident resident)
    {
        (Ocpp.Faults faults, Device device) = (resident.Charger.Station.Faults, resident.Charger.Device);
        double oneReading = device.MaxAmps!.Value * resident.Charger.Wiring.Length * 230.0 * resident.Charger.Station.SampleSeconds / 3_600_000;
        double eachVisit = (faults.OmitsStop ? oneReading : 0) + (faults.CountsInHundredsOfWh ? 0.1 : 0);
        double unreported = faults.LabelsKwhAsWh ? (double)resident.Charger.DeliveredKwh : resident.Visits * eachVisit;
        garage.Model.Unreported(device.Id, GaragePlan.AccountOf(device.Id), unreported);
    }

    /// <summary>However often the site was loaded again, its stored history gives the bills that it posted.</summary>
    private void Audit(List<Bill> bills, SiteHistory history)
    {
        MarketRules rules = garage.Plan.Document.Rules;
        Supply supply = history.Supply.ToSupply(rules);
        Dictionary<Stay, Bill> billed = bills.ToDictionary(bill => bill.Stay.ToStay(rules));
        Allocation.Run(billed.Keys, supply, long.MinValue, history.Present.NextSlot);
        foreach (
            (Stay stay, SessionResult result) in ChargingMechanism.PriceEach(
                new AllocatedSite([.. billed.Keys], supply),
                rules,
                stay => billed[stay].At
            )
        )
        {
            if (JsonSerializer.Serialize(result) is var again && again != JsonSerializer.Serialize(billed[stay].Result))
            {
                garage.Fail($"bill {billed[stay].Stay.Key} is {JsonSerializer.Serialize(billed[stay].Result)}, and its inputs give {again}");
            }
        }

        Array.ForEach(history.Present.Stays, stay => garage.Fail($"{stay.Key} has outlived its car"));
    }

    private void Count(List<Bill> bills, List<Invoice> invoices)
    {
        BilledKwh = bills.Sum(bill => bill.Result.Kwh);
        IEnumerable<string> seen =
        [
            .. bills.Where(bill => bill.Result.EnergyCost != 0).Select(_ => "bill with an energy cost"),
            .. bills.Where(bill => bill.Result.Payment > 0).Select(_ => "bill with a congestion charge"),
            .. bills.Where(bill => bill.Result.EstimatedKwh > 0).Select(_ => "bill with a missing price"),
            .. invoices.Where(invoice => invoice.IssuedAt < _lastFaultAt).Select(_ => "invoice issued under faults"),
            .. invoices.SelectMany(invoice => invoice.Lines).Where(line => line.Late == true).Select(_ => "late invoice line"),
        ];
        seen.ToList().ForEach(garage.Note);
    }
}
