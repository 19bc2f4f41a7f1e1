using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Notices;

namespace OrleansGrid.Grains.Invoices;

/// <summary>Numbers, stores and announces invoices, for a market's <see cref="InvoiceGrain"/>.</summary>
internal sealed class InvoiceIssuer(AccountDirectory accounts, InvoiceStore store, Drafts drafts, Outbox outbox, GridOptions options)
{
    /// <summary>Closes every open month up to this one.</summary>
    public async Task IssueThroughAsync(InvoiceBasis basis, DateOnly wanted)
    {
        while (basis.FirstOpenMonth <= wanted)
        {
            basis = basis with { Head = await CloseMonthAsync(basis) };
        }
    }

    private static Notice NoticeOf(Invoice invoice, DateOnly month)
    {
        string sentence = $"Invoice {invoice.Number} for {Months.NameOf(month)} comes to {new Money(invoice.Currency).Text(invoice.Total)}.";
        return new Notice($"invoice|{invoice.Number}|{invoice.IssuedAt?.UtcTicks}", Notice.Invoice, invoice.IssuedAt!.Value, sentence)
        {
            Account = invoice.Account,
            Data = new()
            {
                ["number"] = invoice.Number,
                ["month"] = invoice.Month,
                ["total"] = Amount.Trim(invoice.Total),
                ["currency"] = invoice.Currency,
            },
        };
    }

    /// <summary>Each invoice is stored with its number and its account's mark, so a run that is cut short can start again from the top.</summary>
    private async Task<InvoiceHead> CloseMonthAsync(InvoiceBasis basis)
    {
        (string market, DateOnly month, InvoiceHead head) = (basis.Market.Id, basis.FirstOpenMonth, basis.Head);
        await foreach (Account account in accounts.AllAsync(market))
        {
            Invoice? invoice = await store.FindAsync(market, account.Id, month);
            OpenItems? open = invoice is null ? await drafts.ReadAsync(basis, account.Id, await store.MarkAsync(market, account.Id)) : null;
            if (open?.LinesOf(month, firstOpen: month) is [_, ..] lines)
            {
                invoice = basis.Draft(account, month, lines) with { Number = head.LastNumber + 1, IssuedAt = options.Clock.GetUtcNow() };
                head = await store.AddAsync(market, head, invoice, open.MarkAfter(month));
            }

            if (invoice is not null)
            {
                await outbox.PostAsync(market, [NoticeOf(invoice, month)]);
            }
        }

        return await store.PutHeadAsync(market, head with { ClosedThrough = month });
    }
}
