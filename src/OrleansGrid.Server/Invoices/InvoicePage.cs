using System.Globalization;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using OrleansGrid.Grains.Invoices;

namespace OrleansGrid.Server.Invoices;

/// <summary>Invoices as one page that needs no other file, each on a sheet of its own when printed.</summary>
internal static class InvoicePage
{
    private static readonly string Style = """
        @page { margin: 18mm; }
        body { font: 10.5pt/1.45 system-ui, sans-serif; color: #111; background: #fff; margin: 0; }
        article { max-width: 180mm; margin: 0 auto; }
        article + article { break-before: page; }
        @media screen { article { padding: 2rem 1rem; } article + article { border-top: 1px solid #bbb; } }
        h1 { font-size: 18pt; margin: 0; }
        .parties { display: flex; flex-wrap: wrap; gap: 1rem 3rem; justify-content: space-between; margin: 1.5rem 0; }
        .text { white-space: pre-line; overflow-wrap: anywhere; unicode-bidi: plaintext; }
        .small { font-size: 9pt; color: #444; }
        table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
        th, td { padding: 0.25rem 0.5rem 0.25rem 0; text-align: left; vertical-align: top; }
        thead th { border-bottom: 1px solid #111; }
        tbody td { border-bottom: 1px solid #ddd; }
        tr, .sums { break-inside: avoid; }
        .time { white-space: nowrap; }
        .number { text-align: right; white-space: nowrap; padding: 0.25rem 0 0.25rem 0.75rem; }
        .sums { width: auto; min-width: 45%; margin: 1rem 0 1.5rem auto; }
        .sums th { font-weight: normal; }
        .sums td { border: 0; }
        .sums .total > * { font-weight: bold; border-top: 1px solid #111; }
        @media screen and (max-width: 44rem) {
        .lines tr { display: grid; grid-template-columns: repeat(4, 1fr); border-bottom: 1px solid #bbb; }
        .lines tr > * { border: 0; padding-block: 0.1rem; white-space: normal; }
        .lines tr > :nth-child(-n + 2) { grid-column: span 2; }
        .lines tr > :nth-child(3):not(.number), .lines tr > [colspan] { grid-column: 1 / -1; }
        .lines tr > :last-child { grid-column: 4; }
        }
        """.ReplaceLineEndings("\n");

    /// <summary>What a security policy must allow for the page to have its style.</summary>
    public static string StyleSource { get; } = $"'sha256-{Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(Style)))}'";

    public static string TitleOf(Invoice invoice) =>
        $"{(invoice.Number is { } number ? $"Invoice {number}" : "Draft invoice")} for {Months.NameOf(Months.Parse(invoice.Month))}";

    public static IResult Reply(HttpResponse response, string title, params Invoice[] invoices)
    {
        response.Headers.ContentSecurityPolicy = $"default-src 'none'; style-src {StyleSource}; frame-ancestors 'none'";
        string sheets =
            invoices.Length == 0
                ? $"<article><h1>{Text(title)}</h1><p>No account has anything to pay for this month.</p></article>"
                : string.Concat(invoices.Select(Sheet));
        string page = $"""
            <!doctype html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{Text(title)}</title>
            <style>{Style}</style>
            </head>
            <body><main>
            {sheets}
            </main></body>
            </html>
            """;
        return Results.Text(page, "text/html", Encoding.UTF8);
    }

    private static string Text(string? text) => WebUtility.HtmlEncode(text ?? "");

    private static string Block(string? text) => text is null ? "" : $"<div class=\"text\">{Text(text)}</div>";

    private static string Number(string figure) => $"<td class=\"number\">{figure}</td>";

    private static string Kwh(decimal kwh) => kwh.ToString("N2", CultureInfo.InvariantCulture);

    private static string Exact(decimal amount) => amount.ToString("0.######", CultureInfo.InvariantCulture);

    private static string Local(DateTimeOffset time, TimeZoneInfo zone, string format = "yyyy-MM-dd HH:mm") =>
        TimeZoneInfo.ConvertTime(time, zone).ToString(format, CultureInfo.InvariantCulture);

    private static string Sheet(Invoice invoice)
    {
        (var money, TimeZoneInfo zone) = (new Money(invoice.Currency), TimeZoneInfo.FindSystemTimeZoneById(invoice.TimeZone));
        string state = invoice.IssuedAt is { } issued
            ? $"Issued on {Local(issued, zone, "yyyy-MM-dd")}"
            : "Not issued. Its figures can still change.";
        string rounding =
            $"Before rounding and any added tax, the lines come to {Exact(invoice.LedgerTotal)}, and rounding them changes that by {Exact(invoice.Rounding)}.";
        string late = Array.Exists(invoice.Lines, line => line.Late == true) ? " A line marked * came too late for an earlier invoice." : "";
        return $"""
            <article>
            <h1>{Text(TitleOf(invoice))}</h1>
            <div>{state}</div>
            <div class="parties">
            <div><strong>{Block(invoice.Name)}</strong>{Block(invoice.Note)}<div class="small">Account {Text(invoice.Account)}</div></div>
            <div>{Block(invoice.Issuer)}</div>
            </div>
            <table class="lines">
            <thead><tr><th>From</th><th>To</th><th>Charger</th><th class="number">kWh</th><th class="number">Energy</th><th class="number">Congestion</th><th class="number">Amount</th></tr></thead>
            <tbody>
            {string.Join('\n', invoice.Lines.Select(line => Row(line, money, zone)))}
            </tbody>
            </table>
            <table class="sums">{Sums(invoice, money)}</table>
            {Block(invoice.Footer)}
            <p class="small">Times are those of {Text(invoice.TimeZone)}. {rounding}{late}</p>
            </article>
            """;
    }

    private static string Row(InvoiceLine line, Money money, TimeZoneInfo zone)
    {
        string from = $"<td class=\"time\">{Local(line.From, zone)}{(line.Late == true ? " *" : "")}</td>";
        string middle =
            line.Kind == InvoiceLine.Correction
                ? $"<td colspan=\"5\">Correction for {Text(line.Device)}{Block(line.Reason)}</td>"
                : $"<td class=\"time\">{Local(line.To, zone)}</td><td>{Block(line.Device)}</td>"
                    + Number(Kwh(line.Kwh))
                    + Number(money.Figure(line.EnergyCost))
                    + Number(money.Figure(line.Payment));
        return $"<tr>{from}{middle}{Number(money.Figure(line.Amount))}</tr>";
    }

    private static string Sums(Invoice invoice, Money money)
    {
        string Sum(string what, decimal amount, bool isShown = true) => isShown ? $"<tr><th>{what}</th>{Number(money.Figure(amount))}</tr>" : "";

        string tax = $"{Exact(invoice.TaxPercent)}%";
        return Sum($"Energy, {Kwh(invoice.Kwh)} kWh", invoice.EnergyCost)
            + Sum("Congestion charges", invoice.Payment)
            + Sum("Corrections", invoice.Corrections, Array.Exists(invoice.Lines, line => line.Kind == InvoiceLine.Correction))
            + Sum($"Tax at {tax}", invoice.Tax, invoice is { TaxPercent: > 0, AddsTax: true })
            + $"<tr class=\"total\"><th>Total</th>{Number(Text(money.Text(invoice.Total)))}</tr>"
            + Sum($"Of which tax at {tax}", invoice.Tax, invoice is { TaxPercent: > 0, AddsTax: false });
    }
}
