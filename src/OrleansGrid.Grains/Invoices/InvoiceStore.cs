using OrleansGrid.Charging.Schedule;

namespace OrleansGrid.Grains.Invoices;

/// <summary>How far a market's invoices go. <c>Wanted</c> is past <c>ClosedThrough</c> while some are being issued.</summary>
internal sealed record InvoiceHead(long LastNumber, DateOnly? ClosedThrough, DateOnly? Wanted, InvoiceSettings Settings)
{
    public string? ETag { get; init; }
}

/// <summary>A market's invoices. They share a partition with their counter and their accounts' marks, so that all three move together.</summary>
internal sealed class InvoiceStore(IRowStore rows)
{
    private const string HeadKey = "head";

    public async Task<InvoiceHead> HeadAsync(string market) =>
        await rows.ReadAsync(PartitionOf(market), HeadKey) is { } row
            ? row.As<InvoiceHead>() with
            {
                ETag = row.ETag,
            }
            : new InvoiceHead(0, null, null, new InvoiceSettings());

    /// <summary>Fails if another has been written since this one was read.</summary>
    public async Task<InvoiceHead> PutHeadAsync(string market, InvoiceHead head, params RowWrite[] withIt) =>
        head with
        {
            ETag = await rows.CommitAsync(PartitionOf(market), [RowWrite.IfUnchanged(HeadKey, head with { ETag = null }, head.ETag), .. withIt]),
        };

    public async Task<InvoiceMark> MarkAsync(string market, string account) =>
        await rows.ReadAsync<InvoiceMark>(PartitionOf(market), MarkOf(account)) ?? InvoiceMark.None;

    public Task<InvoiceHead> AddAsync(string market, InvoiceHead head, Invoice invoice, InvoiceMark mark) =>
        PutHeadAsync(
            market,
            head with
            {
                LastNumber = invoice.Number!.Value,
            },
            RowWrite.IfUnchanged(InvoicesOf(invoice.Account) + invoice.Month, invoice, eTag: null),
            RowWrite.Put(MarkOf(invoice.Account), mark)
        );

    public Task<Invoice?> FindAsync(string market, string account, DateOnly month) =>
        rows.ReadAsync<Invoice>(PartitionOf(market), InvoicesOf(account) + Months.IdOf(month));

    /// <summary>By account and month: all of the market's, or one account's.</summary>
    public async Task<Page<Invoice>> ListAsync(string market, string? account, PageRequest request) =>
        (await rows.PageAsync([PartitionOf(market)], KeyRange.Prefix(InvoicesOf(account)), request)).Select(row => row.As<Invoice>());

    /// <summary>The one change that an issued invoice allows. Its figures stay.</summary>
    public async Task EraseAsync(string market, Erasure erasure)
    {
        await foreach (Row row in rows.AllAsync(PartitionOf(market), KeyRange.Prefix(InvoicesOf(null))))
        {
            Invoice invoice = row.As<Invoice>();
            bool isOwn = invoice.Account == erasure.Account;
            InvoiceLine[] lines = Array.ConvertAll(
                invoice.Lines,
                line => isOwn || erasure.IsNamedIn(line.Reason) ? line with { Reason = null } : line
            );
            if (isOwn || !lines.SequenceEqual(invoice.Lines))
            {
                Invoice erased = isOwn ? invoice with { Name = null, Note = null } : invoice;
                await rows.CommitAsync(PartitionOf(market), [RowWrite.IfUnchanged(row.Key, erased with { Lines = lines }, row.ETag)]);
            }
        }
    }

    private static string InvoicesOf(string? account) => account is null ? "invoice|" : $"invoice|{account}|";

    private static string MarkOf(string account) => $"mark|{account}";

    private static Partition PartitionOf(string market) => new(Table.Ledger, Keys.Join(market, "invoices"));
}
