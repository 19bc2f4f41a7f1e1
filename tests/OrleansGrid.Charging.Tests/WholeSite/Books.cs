using Microsoft.Extensions.Logging.Abstractions;
using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Alarms;
using OrleansGrid.Grains.Charging.Bills;
using OrleansGrid.Grains.Core;
using OrleansGrid.Grains.Invoices;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Notices;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Charging.Tests.WholeSite;

/// <summary>The product's own stores of bills, entries and invoices, and what they hold as plain facts.</summary>
internal sealed class Books
{
    private const long LastRound = 1_000_000;

    private readonly World _world;
    private readonly MarketInfo _market;
    private readonly LedgerStore _ledger;
    private readonly AccountDirectory _accounts;
    private readonly InvoiceStore _invoices;
    private readonly InvoiceIssuer _issuer;

    public Books(World world, MarketInfo market, FaultyRows rows)
    {
        // With no webhook, the outbox calls no grain.
        var outbox = new Outbox(rows, grains: null!);
        var options = new GridOptions { Clock = new SiloClock(world) };
        (_world, _market, _accounts, _invoices) = (world, market, new AccountDirectory(rows), new InvoiceStore(rows));
        _ledger = new LedgerStore(rows, new AlarmLog(rows, outbox, NullLogger<AlarmLog>.Instance), options);
        Bills = new BillStore(rows, _ledger);
        _issuer = new InvoiceIssuer(_accounts, _invoices, new Drafts(Bills, _ledger), outbox, options);
    }

    public BillStore Bills { get; }

    public Task OpenAccountsAsync() => GaragePlan.Accounts.EachAsync(id => _accounts.ChangeAsync(_market.Id, id, _world.Now, _ => new Account(id)));

    /// <summary>Issues the invoices of every month that is over.</summary>
    public async Task IssueAsync(SiteHost site)
    {
        var basis = new InvoiceBasis(_market, new Market(_market.Rules), await _invoices.HeadAsync(_market.Id), await site.PostedThroughAsync())
        {
            HasUnbilledPartAsync = async bill =>
                (await site.CaughtUpAsync()).UnbilledPartsOf(bill.Stay.Session.Device, bill.Stay.Session.Id).Length > 0,
        };
        try
        {
            await _issuer.IssueThroughAsync(basis, Months.Containing(_world.Now, TimeZoneInfo.Utc).AddMonths(-1));
        }
        catch (MishapException)
        {
            _world.Count(Mishap.IssueCutShort);
            throw;
        }
    }

    public ValueTask<BillFacts[]> BillsAsync(Func<StayRecord, bool> hadLastReading) =>
        Paging
            .AllAsync(page => Bills.OfRoundsAsync(_market.Id, 0, LastRound, page))
            .Select(bill => FactsOf(bill, hadLastReading(bill.Stay)))
            .ToArrayAsync();

    public ValueTask<EntryFacts[]> LedgerAsync() =>
        Paging
            .AllAsync(page => _ledger.JournalAsync(_market.Id, 0, LastRound, page))
            .Select(entry => new EntryFacts(entry.Id, entry.Device, entry.Session, entry.Account, entry.Amount))
            .ToArrayAsync();

    public ValueTask<InvoiceFacts[]> InvoicesAsync() =>
        Paging.AllAsync(page => _invoices.ListAsync(_market.Id, null, page)).Select(FactsOf).ToArrayAsync();

    private static BillFacts FactsOf(Bill bill, bool hadLastReading)
    {
        (StayRecord stay, SessionResult result) = (bill.Stay, bill.Result);
        return new BillFacts(stay.Device.Id, stay.Session.Id, stay.Part, stay.Account, stay.Extra?.From ?? stay.From, stay.Extra?.To ?? bill.At)
        {
            Kwh = result.Kwh,
            EnergyCost = result.EnergyCost,
            Payment = result.Payment,
            Bid = stay.Session.Bid,
            HeldKwh = result.HeldKwh ?? 0,
            TimingAdjustment = result.TimingAdjustment ?? 0,
            LacksPrice = result.EstimatedKwh is not null,
            HadLastReading = hadLastReading,
        };
    }

    private static InvoiceFacts FactsOf(Invoice invoice) =>
        new(
            invoice.Number!.Value,
            invoice.Account,
            Months.Parse(invoice.Month),
            invoice.Total,
            Array.ConvertAll(invoice.Lines, line => new LineFacts(line.Entries, line.Kwh, line.Amount, line.To, line.Late == true))
        );
}
