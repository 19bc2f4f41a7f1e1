namespace OrleansGrid.Grains.Ledger;

/// <summary>The sum of a device's payments in the rounds up to one that is settled. Corrections are not in it.</summary>
internal sealed record Balance(long ThroughRound, decimal Total)
{
    public static Balance None { get; } = new(0, 0);

    public bool Covers(LedgerEntry entry) => entry.Correction is null && entry.Round <= ThroughRound;
}

/// <summary>
/// Balances that are carried forward at each settlement, so that a statement reads only the entries since.
/// The ledger is whole without them: a device with none, or with an old one, only costs a longer read.
/// </summary>
internal sealed class BalanceStore(IRowStore rows, LedgerStore ledger)
{
    private const string Name = "balances";
    private const string CarriedKey = "carried";

    public async Task<Balance> OfAsync(string market, string device) =>
        await rows.ReadAsync<Balance>(PartitionOf(market, Keys.BucketOf(device)), KeyOf(device)) ?? Balance.None;

    /// <summary>Those of the devices from the first to the last, in the order of their accounts.</summary>
    public async Task<Dictionary<string, Balance>> BetweenAsync(string market, string first, string last)
    {
        List<List<Row>> buckets = await Keys.AllBuckets.MapAsync(bucket => ScanAsync(market, bucket, first, last));
        return buckets.SelectMany(found => found).ToDictionary(DeviceOf, row => row.As<Balance>());
    }

    /// <summary>Adds the payments of the rounds up to this one that are not yet in the balances. It can be repeated after a failure.</summary>
    public async Task CarryAsync(string market, long throughRound)
    {
        var progress = new Partition(Table.Ledger, Keys.Join(market, Name));
        Row? row = await rows.ReadAsync(progress, CarriedKey);
        long carried = row?.As<long>() ?? 0;
        if (carried < throughRound)
        {
            await Keys.AllBuckets.EachAsync(bucket => CarryBucketAsync(market, bucket, carried, throughRound));
            await rows.CommitAsync(progress, [RowWrite.IfUnchanged(CarriedKey, throughRound, row?.ETag)]);
        }
    }

    private static Partition PartitionOf(string market, int bucket) => Keys.Bucket(Table.Ledger, market, Name, bucket);

    // With the bar, balances sort as accounts do.
    private static string KeyOf(string device) => $"{device}|balance";

    private static string DeviceOf(Row row) => row.Key[..row.Key.IndexOf('|', StringComparison.Ordinal)];

    private async Task<List<Row>> ScanAsync(string market, int bucket, string first, string last) =>
        await rows.AllAsync(PartitionOf(market, bucket), new KeyRange($"{first}|", $"{last}|{KeyRange.Top}")).ToListAsync();

    private async Task CarryBucketAsync(string market, int bucket, long afterRound, long throughRound)
    {
        ILookup<string, LedgerEntry> payments = await ledger
            .JournalOfBucketAsync(market, bucket, afterRound, throughRound)
            .ToLookupAsync(entry => entry.Device);
        string[] payers = [.. payments.Select(own => own.Key).OrderBy(KeyOf, StringComparer.Ordinal)];
        if (payers.Length == 0)
        {
            return;
        }

        Dictionary<string, Row> stored = (await ScanAsync(market, bucket, payers[0], payers[^1])).ToDictionary(DeviceOf);
        var writes = new List<RowWrite>();
        foreach (string device in payers)
        {
            Row? row = stored.GetValueOrDefault(device);
            Balance before = row?.As<Balance>() ?? Balance.None;
            if (before.ThroughRound < throughRound)
            {
                decimal added = payments[device].Where(entry => !before.Covers(entry)).Sum(entry => entry.Amount);
                writes.Add(RowWrite.IfUnchanged(KeyOf(device), new Balance(throughRound, before.Total + added), row?.ETag));
            }
        }

        await rows.CommitAllAsync(PartitionOf(market, bucket), writes);
    }
}
