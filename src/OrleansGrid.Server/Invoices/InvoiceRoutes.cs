using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Invoices;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Invoices;

/// <summary>The settings, with the last month that is issued and the last invoice's number.</summary>
internal sealed record InvoicingView(
    string? Issuer,
    string? Footer,
    decimal TaxPercent,
    bool AddsTax,
    int? IssueOnDay,
    string? IssuedThrough,
    long LastNumber
)
{
    public static InvoicingView Of(InvoiceHead head) =>
        new(
            head.Settings.Issuer,
            head.Settings.Footer,
            head.Settings.TaxPercent,
            head.Settings.AddsTax,
            head.Settings.IssueOnDay,
            head.ClosedThrough is { } month ? Months.IdOf(month) : null,
            head.LastNumber
        );
}

internal static class InvoiceRoutes
{
    private static readonly string[] SettingKeys = ["issuer", "footer", "taxPercent", "addsTax", "issueOnDay"];

    private static readonly CsvColumns<Invoice> Csv = new(
        "invoices.csv",
        [
            .. new[] { "number", "month", "account", "name", "note", "issued_at", "currency", "stays", "kwh" },
            .. new[] { "energy_cost", "payment", "corrections", "tax", "total", "ledger_total", "rounding" },
        ],
        invoice =>
            [
                invoice.Number,
                invoice.Month,
                invoice.Account,
                invoice.Name,
                invoice.Note,
                invoice.IssuedAt,
                invoice.Currency,
                invoice.Lines.Count(line => line.Kind == InvoiceLine.Stay),
                invoice.Kwh,
                invoice.EnergyCost,
                invoice.Payment,
                invoice.Corrections,
                invoice.Tax,
                invoice.Total,
                invoice.LedgerTotal,
                invoice.Rounding,
            ]
    );

    public static void Map(RouteGroupBuilder market)
    {
        market.MapGet("/invoicing", SettingsAsync).Is("GetInvoicing", "How invoices are made out, and how far they are issued.");
        market
            .MapPut("/invoicing", ConfigureAsync)
            .Takes<InvoiceSettings>()
            .Is("PutInvoicing", "Sets the issuer, the tax and the day of issue, for the invoices to come.");
        market
            .MapGet("/invoices", (Call call) => call.Request.ListAsync(page => call.Grid.Invoices.IssuedAsync(call.Market, null, page), Csv))
            .Lists<Invoice>(csv: true)
            .Is("ListInvoices", "Every invoice that was issued, by account and month.");
        market
            .MapGet("/invoices/{month}", OfMonthAsync)
            .Lists<Invoice>(csv: true)
            .Is("ListInvoicesOfMonth", "Every account's invoice or draft for a month, such as 2026-01. With format=html they are one page to print.");
        market
            .MapPut("/invoices/{month}", IssueAsync)
            .Is("IssueInvoices", "Numbers and fixes the invoices of a month that is over, and of any open month before it.");

        RouteGroupBuilder own = market.MapGroup("/accounts/{account}/invoices").WithMetadata(Audience.ThatAccount);
        own.MapGet("", (Call call, string account) => call.Request.ListAsync(page => call.Grid.Invoices.IssuedAsync(call.Market, account, page), Csv))
            .Lists<Invoice>(csv: true)
            .Is("ListAccountInvoices", "The account's issued invoices, by month.");
        own.MapGet("/{month}", GetAsync)
            .Produces<Invoice>()
            .Is("GetInvoice", "The account's invoice for a month: a draft until it has a number. With format=html it is a page to print.");
    }

    private static async Task<InvoicingView> SettingsAsync(Call call) => InvoicingView.Of(await call.Grid.Invoices.HeadAsync(call.Market));

    private static async Task<InvoicingView> ConfigureAsync(Call call)
    {
        await call.Grid.Invoices.ConfigureAsync(call.Market, await call.Request.JsonAsync(SettingKeys, Read));
        return await SettingsAsync(call);
    }

    private static InvoiceSettings Read(JsonFields body) =>
        new()
        {
            Issuer = body.Text("issuer"),
            Footer = body.Text("footer"),
            TaxPercent = body.Number("taxPercent") ?? 0,
            AddsTax = body.Switch("addsTax") ?? false,
            IssueOnDay = body.Whole("issueOnDay"),
        };

    private static async Task<InvoicingView> IssueAsync(Call call, string month)
    {
        await call.Grid.Invoices.IssueAsync(call.Market, Months.Parse(month));
        return await SettingsAsync(call);
    }

    private static async Task<IResult> OfMonthAsync(Call call, string month)
    {
        Task<Page<Invoice>> ReadAsync(PageRequest page) => call.Grid.Invoices.OfMonthAsync(call.Market, Months.Parse(month), page);
        return WantsPage(call.Request)
            ? InvoicePage.Reply(
                call.Request.HttpContext.Response,
                $"Invoices for {Months.NameOf(Months.Parse(month))}",
                await Paging.AllAsync(ReadAsync).ToArrayAsync()
            )
            : await call.Request.ListAsync(ReadAsync, Csv with { FileName = $"invoices-{Months.IdOf(Months.Parse(month))}.csv" });
    }

    private static async Task<IResult> GetAsync(Call call, string account, string month, string? format)
    {
        if (format is not (null or "json" or "html"))
        {
            throw new InvalidInputException(nameof(format), $"format {Problems.Quote(format)} is not one of json, html");
        }

        Invoice invoice = await call.Grid.Invoices.GetAsync(call.Market, account, Months.Parse(month));
        return WantsPage(call.Request)
            ? InvoicePage.Reply(call.Request.HttpContext.Response, InvoicePage.TitleOf(invoice), invoice)
            : Results.Ok(invoice);
    }

    private static bool WantsPage(HttpRequest request) =>
        request.Query["format"] is [{ } format, ..]
            ? format == "html"
            : request.Headers.Accept.ToString().StartsWith("text/html", StringComparison.OrdinalIgnoreCase);
}
