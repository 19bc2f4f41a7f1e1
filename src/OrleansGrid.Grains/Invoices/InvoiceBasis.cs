using OrleansGrid.Charging.Billing;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Invoices;

/// <summary>What all of a market's invoices are made from at one moment. Its ledger is whole up to <c>ThroughRound</c>.</summary>
internal sealed record InvoiceBasis(MarketInfo Market, Market Settings, InvoiceHead Head, long ThroughRound)
{
    /// <summary>Asks a bill's site whether a part of the same charging session is still to be billed.</summary>
    public required Func<Bill, Task<bool>> HasUnbilledPartAsync { get; init; }

    public TimeZoneInfo Zone => Settings.Zone();

    public DateOnly FirstOpenMonth => Head.ClosedThrough?.AddMonths(1) ?? Months.Containing(Market.TimeOfRound(0), Zone);

    public Invoice Draft(Account account, DateOnly month, InvoiceLine[] lines) =>
        new Invoice(account.Id, Months.IdOf(month), Settings.Currency, Settings.TimeZone ?? "UTC", lines)
        {
            Name = account.ShownName,
            Note = account.Note,
        }.AddedUp(Head.Settings);
}

/// <summary>All that invoices need of the market's other grains comes through here.</summary>
internal sealed class InvoiceBases(MarketCatalog catalog, InvoiceStore store, IGrainFactory grains)
{
    public async Task<InvoiceBasis> OfAsync(MarketInfo market) =>
        new(market, await catalog.SettingsAsync(market), await store.HeadAsync(market.Id), await market.PostedThroughAsync())
        {
            HasUnbilledPartAsync = bill => grains.Site(market.Id, bill.Root).HasUnbilledAsync(bill.Stay.Session.Device, bill.Stay.Session.Id),
        };
}
