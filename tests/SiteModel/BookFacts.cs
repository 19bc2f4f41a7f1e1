namespace OrleansGrid.Testing;

/// <summary>The bill of one part of a charging session, as the service reports it. <c>From</c> and <c>To</c> are the times that it is for.</summary>
internal sealed record BillFacts(string Socket, string Session, int Part, string? Account, DateTimeOffset From, DateTimeOffset To)
{
    public required decimal Kwh { get; init; }

    public required decimal EnergyCost { get; init; }

    /// <summary>The congestion charge.</summary>
    public required decimal Payment { get; init; }

    public required decimal Bid { get; init; }

    public decimal HeldKwh { get; init; }

    public decimal TimingAdjustment { get; init; }

    /// <summary>Whether it says that some of its energy had no known price.</summary>
    public bool LacksPrice { get; init; }

    /// <summary>True if the charger is known to have ended it with a last reading, so that nothing was estimated.</summary>
    public bool HadLastReading { get; init; }
}

/// <summary>An entry of the ledger. A correction has no <c>Session</c>.</summary>
internal sealed record EntryFacts(string Id, string Socket, string? Session, string? Account, decimal Amount);

/// <summary>An issued invoice in a currency with two decimals. <c>Month</c> is its first day in UTC, and <c>Total</c> is before any added tax.</summary>
internal sealed record InvoiceFacts(long Number, string Account, DateOnly Month, decimal Total, IReadOnlyList<LineFacts> Lines);

/// <summary>A line of an invoice, with the ids of its ledger entries and when its stay ended.</summary>
internal sealed record LineFacts(IReadOnlyList<string> Entries, decimal Kwh, decimal Amount, DateTimeOffset To, bool IsLate);
