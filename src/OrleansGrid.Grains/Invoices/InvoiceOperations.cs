using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Invoices;

/// <summary>Reading, setting up and issuing invoices.</summary>
internal sealed class InvoiceOperations(AccountDirectory accounts, InvoiceStore store, InvoiceBases bases, Drafts drafts, IGrainFactory grains)
{
    private const int LastDayOfEveryMonth = 28;

    public Task<InvoiceHead> HeadAsync(MarketInfo market) => store.HeadAsync(IdOf(market));

    public Task ConfigureAsync(MarketInfo market, InvoiceSettings settings)
    {
        Problems.Require(problems =>
        {
            problems.CheckRange(FieldPath.Root, "the length of issuer", settings.Issuer?.Length, 0, FieldChecks.LongestName);
            problems.CheckRange(FieldPath.Root, "the length of footer", settings.Footer?.Length, 0, FieldChecks.LongestName);
            problems.CheckRange(FieldPath.Root, "taxPercent", settings.TaxPercent, 0, 100);
            problems.CheckRange(FieldPath.Root, "issueOnDay", settings.IssueOnDay, 1, LastDayOfEveryMonth);
        });
        return GrainOf(market).ConfigureAsync(settings);
    }

    public Task IssueAsync(MarketInfo market, DateOnly month) =>
        Retries.WhileTimingOut.RunAsync(() => GrainOf(market).IssueAsync(month.Year, month.Month));

    /// <summary>The one that was issued, or else a draft, which may have no lines.</summary>
    public async Task<Invoice> GetAsync(MarketInfo market, string account, DateOnly month)
    {
        Account found = await accounts.GetAsync(IdOf(market), account);
        return await store.FindAsync(market.Id, account, month) ?? await InvoiceOfAsync(await bases.OfAsync(market), found, month);
    }

    /// <summary>Every account's that has a line.</summary>
    public async Task<Page<Invoice>> OfMonthAsync(MarketInfo market, DateOnly month, PageRequest request)
    {
        InvoiceBasis basis = await bases.OfAsync(market.RequireCharging("invoices"));
        return await accounts.PickAsync(
            market.Id,
            request,
            async account => await InvoiceOfAsync(basis, account, month) is { Lines: not [] } found ? found : null
        );
    }

    /// <summary>Those that were issued, by account and month: all of the market's, or one account's.</summary>
    public async Task<Page<Invoice>> IssuedAsync(MarketInfo market, string? account, PageRequest request) =>
        await store.ListAsync(IdOf(market), account is null ? null : (await accounts.GetAsync(market.Id, account)).Id, request);

    private static string IdOf(MarketInfo market) => market.RequireCharging("invoices").Id;

    private IInvoiceGrain GrainOf(MarketInfo market) => grains.Grain<IInvoiceGrain>(IdOf(market));

    private async Task<Invoice> InvoiceOfAsync(InvoiceBasis basis, Account account, DateOnly month)
    {
        // The mark first: one that has passed the month then always comes with its invoice.
        InvoiceMark mark = await store.MarkAsync(basis.Market.Id, account.Id);
        if (await store.FindAsync(basis.Market.Id, account.Id, month) is { } issued)
        {
            return issued;
        }

        DateOnly firstOpen = mark.Month >= basis.FirstOpenMonth ? mark.Month.Value.AddMonths(1) : basis.FirstOpenMonth;
        return basis.Draft(account, month, month < firstOpen ? [] : (await drafts.ReadAsync(basis, account.Id, mark)).LinesOf(month, firstOpen));
    }
}
