using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Invoices;

/// <summary>Issues a market's invoices, one at a time, so that their numbers have no gaps.</summary>
[Alias("orleansgrid.invoice-grain")]
internal interface IInvoiceGrain : IGrainWithStringKey
{
    [Alias("Configure")]
    Task ConfigureAsync(InvoiceSettings settings);

    /// <summary>Issues those of this month, and first those of any earlier month that is open. A repeat issues none.</summary>
    [Alias("Issue")]
    Task IssueAsync(int year, int month);

    /// <summary>What the reminder does: finishes an issue that was cut short, and makes one whose day has come.</summary>
    [Alias("IssueIfDue")]
    Task IssueIfDueAsync();

    [Alias("Erase")]
    Task EraseAsync(Erasure erasure);
}

/// <remarks>It keeps nothing in memory, so a failed call leaves nothing to doubt.</remarks>
[GrainType("invoices")]
internal sealed class InvoiceGrain(MarketCatalog catalog, InvoiceStore store, InvoiceBases bases, InvoiceIssuer issuer, GridOptions options)
    : Grain,
        IInvoiceGrain,
        IRemindable
{
    private const string Job = "issue";
    private const decimal JobMinutes = 5;

    private string Market => this.GetPrimaryKeyString();

    public async Task ConfigureAsync(InvoiceSettings settings)
    {
        await this.ScheduleAsync(Job, JobMinutes);
        await store.PutHeadAsync(Market, await store.HeadAsync(Market) with { Settings = settings });
    }

    public async Task IssueAsync(int year, int month)
    {
        var wanted = new DateOnly(year, month, 1);
        MarketInfo market = await catalog.GetAsync(Market);
        InvoiceBasis basis = await bases.OfAsync(market);
        if (wanted >= Months.Containing(options.Clock.GetUtcNow(), basis.Zone))
        {
            throw RefusedException.Conflict("month", $"{Months.NameOf(wanted)} is not over in the market's time zone, so its invoices are drafts");
        }

        // The reminder starts first and stops last, so that it finishes whatever fails in between.
        if (wanted >= basis.FirstOpenMonth && !(basis.Head.Wanted >= wanted))
        {
            await this.ScheduleAsync(Job, JobMinutes);
            basis = basis with { Head = await store.PutHeadAsync(Market, basis.Head with { Wanted = wanted }) };
        }

        await issuer.IssueThroughAsync(basis, wanted);
    }

    public async Task IssueIfDueAsync()
    {
        InvoiceHead head = await store.HeadAsync(Market);
        DateOnly? due = head.Wanted;
        if (head.Settings.IssueOnDay is { } day)
        {
            TimeZoneInfo zone = (await catalog.SettingsAsync(await catalog.GetAsync(Market))).Zone();
            DateTimeOffset today = TimeZoneInfo.ConvertTime(options.Clock.GetUtcNow(), zone);
            due = new[] { due, Months.Containing(today, zone).AddMonths(today.Day >= day ? -1 : -2) }.Max();
        }

        if (due is { } month && !(head.ClosedThrough >= month))
        {
            await IssueAsync(month.Year, month.Month);
        }

        await this.ScheduleAsync(Job, head.Settings.IssueOnDay is null ? null : JobMinutes);
    }

    public Task EraseAsync(Erasure erasure) => store.EraseAsync(Market, erasure);

    public Task ReceiveReminder(string reminderName, TickStatus status) => IssueIfDueAsync();
}
