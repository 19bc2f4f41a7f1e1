namespace OrleansGrid.Grains.Ledger;

internal sealed record Statement(string Device, decimal Settled = 0, decimal Unsettled = 0)
{
    /// <summary>In the list of all statements: how far the device's carried balance is from the entries that it stands for, if at all.</summary>
    public decimal? BalanceOffBy { get; init; }

    /// <summary>In that list: how much of the two sums is of earlier devices of the same id, if it was made again.</summary>
    public decimal? OfFormerDevices { get; init; }

    public Statement Add(LedgerEntry entry, Settlement latest) =>
        latest.Covers(entry) ? this with { Settled = Settled + entry.Amount } : this with { Unsettled = Unsettled + entry.Amount };
}
