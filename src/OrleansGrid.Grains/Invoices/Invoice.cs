namespace OrleansGrid.Grains.Invoices;

/// <summary>How a market's invoices are made out.</summary>
internal sealed record InvoiceSettings
{
    /// <summary>Who they are from: a name, an address and a tax number, on as many lines as need be.</summary>
    public string? Issuer { get; init; }

    /// <summary>Printed at the foot, such as how to pay.</summary>
    public string? Footer { get; init; }

    public decimal TaxPercent { get; init; }

    /// <summary>Whether the tax comes on top of the ledger's amounts. Otherwise it is in them, as it is in a feed's prices.</summary>
    public bool AddsTax { get; init; }

    /// <summary>The day of the month on which the last month's are issued unasked. Null means that they wait for the operator.</summary>
    public int? IssueOnDay { get; init; }
}

/// <summary>A stay or a correction. Its amounts are in the currency's decimals, and <c>LedgerAmount</c> is what its entries add up to.</summary>
internal sealed record InvoiceLine(string Kind, string Device, DateTimeOffset From, DateTimeOffset To, decimal LedgerAmount, string[] Entries)
{
    public const string Stay = "stay";
    public const string Correction = "correction";

    public string? Session { get; init; }

    public decimal Kwh { get; init; }

    public decimal EnergyCost { get; init; }

    public decimal Payment { get; init; }

    public decimal Amount { get; init; }

    /// <summary>Of a correction.</summary>
    public string? Reason { get; init; }

    /// <summary>True if it is of a month whose invoices had been issued when it came.</summary>
    public bool? Late { get; init; }
}

/// <summary>What an account owes for a month. With no number it is a draft, and can still change.</summary>
internal sealed record Invoice(string Account, string Month, string? Currency, string TimeZone, InvoiceLine[] Lines)
{
    public long? Number { get; init; }

    public DateTimeOffset? IssuedAt { get; init; }

    public string? Name { get; init; }

    public string? Note { get; init; }

    public string? Issuer { get; init; }

    public string? Footer { get; init; }

    public decimal Kwh { get; init; }

    public decimal EnergyCost { get; init; }

    public decimal Payment { get; init; }

    public decimal Corrections { get; init; }

    /// <summary>What the ledger has for its lines, to six decimals.</summary>
    public decimal LedgerTotal { get; init; }

    /// <summary>What rounding the lines has added to that.</summary>
    public decimal Rounding { get; init; }

    public decimal TaxPercent { get; init; }

    public bool AddsTax { get; init; }

    public decimal Tax { get; init; }

    public decimal Total { get; init; }

    /// <summary>Rounds the lines and adds them up, so that the figures on the page agree.</summary>
    public Invoice AddedUp(InvoiceSettings settings)
    {
        var money = new Money(Currency);
        InvoiceLine[] lines =
        [
            .. Lines.OrderBy(line => line.Kind == InvoiceLine.Correction).ThenBy(line => line.From).Select(line => Rounded(line, money)),
        ];
        (decimal sum, decimal exact) = (lines.Sum(line => line.Amount), lines.Sum(line => line.LedgerAmount));
        decimal tax = money.Round(sum * settings.TaxPercent / (settings.AddsTax ? 100 : 100 + settings.TaxPercent));
        return this with
        {
            Lines = lines,
            Issuer = settings.Issuer,
            Footer = settings.Footer,
            Kwh = lines.Sum(line => line.Kwh),
            EnergyCost = lines.Sum(line => line.EnergyCost),
            Payment = lines.Sum(line => line.Payment),
            Corrections = lines.Where(line => line.Kind == InvoiceLine.Correction).Sum(line => line.Amount),
            LedgerTotal = exact,
            Rounding = sum - exact,
            TaxPercent = settings.TaxPercent,
            AddsTax = settings.AddsTax,
            Tax = tax,
            Total = settings.AddsTax ? sum + tax : sum,
        };
    }

    private static InvoiceLine Rounded(InvoiceLine line, Money money)
    {
        (decimal energy, decimal congestion) = (money.Round(line.EnergyCost), money.Round(line.Payment));
        decimal amount = line.Kind == InvoiceLine.Correction ? money.Round(line.LedgerAmount) : energy + congestion;
        return line with { EnergyCost = energy, Payment = congestion, Amount = amount };
    }
}
