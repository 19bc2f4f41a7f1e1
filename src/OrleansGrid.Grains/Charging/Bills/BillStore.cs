using OrleansGrid.Charging.Billing;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Charging.Bills;

/// <summary>
/// The bills of a charging market, by round and by device, with an index of each device's newest. They are kept as long as the ledger.
/// </summary>
internal sealed class BillStore(IRowStore rows, LedgerStore ledger)
{
    private const string Name = "bills";
    private const string ByDevice = "device|";

    /// <summary>Stores bills and posts their payments. Doing so again changes nothing.</summary>
    public Task PostAsync(string market, IReadOnlyCollection<Bill> bills) =>
        Task.WhenAll(
            ledger.PostAsync(
                market,
                bills.SelectMany(bill => LedgerEntry.ForStay(bill.Round, bill.At, bill.Stay.Session.Device, bill.Stay.Part, bill.Result))
            ),
            bills.GroupBy(bill => PartitionOf(market, bill.Stay.Session.Device)).EachAsync(bucket => StoreAsync(bucket.Key, bucket))
        );

    public async Task<Page<Bill>> OfRoundsAsync(string market, long first, long last, PageRequest request)
    {
        var range = new KeyRange(RoundKey(first), RoundKey(last + 1));
        return (await rows.PageAsync(Keys.EachBucket(Table.Rounds, market, Name), range, request)).Select(row => row.As<Bill>());
    }

    /// <summary>By the ids of their charging sessions.</summary>
    public async Task<Page<Bill>> OfDeviceAsync(string market, string device, PageRequest request) =>
        (await rows.PageAsync([PartitionOf(market, device)], KeyRange.Prefix($"{ByDevice}{device}|"), request)).Select(row => row.As<Bill>());

    /// <summary>Those of the rounds after <paramref name="afterRound"/>, the latest round first. It reads no other.</summary>
    public async Task<Page<Bill>> NewestOfDeviceAsync(string market, string device, long afterRound, PageRequest request)
    {
        Partition partition = PartitionOf(market, device);
        var range = new KeyRange(NewestKey(device, RoundOperations.HighestNumber), NewestKey(device, afterRound));
        Page<Row> index = await rows.PageAsync([partition], range, request);
        List<Bill?> bills = await index.Items.MapAsync(row => rows.ReadAsync<Bill>(partition, row.As<string>()));
        return new([.. bills.OfType<Bill>()], index.Next);
    }

    public ValueTask<Bill[]> OfSessionAsync(string market, string device, string session) =>
        rows.AllAsync(PartitionOf(market, device), KeyRange.Prefix($"{ByDevice}{device}|{session}|")).Select(row => row.As<Bill>()).ToArrayAsync();

    /// <summary>Adds the bills that were stored in format 1 to the index of the newest. It can be repeated.</summary>
    public Task IndexAllAsync(string market) =>
        Keys.EachBucket(Table.Rounds, market, Name)
            .EachAsync(async partition =>
            {
                await foreach (IReadOnlyList<Row> page in rows.PagesAsync(partition, KeyRange.Prefix(ByDevice)))
                {
                    await rows.CommitAllAsync(partition, page.Select(row => IndexOf(row.As<Bill>())));
                }
            });

    private static RowWrite IndexOf(Bill bill) =>
        RowWrite.Put($"{NewestKey(bill.Stay.Session.Device, bill.Round)}|{bill.Stay.Session.Id}|{bill.Stay.Part:D6}", ByDevice + bill.Stay.Key);

    private static string RoundKey(long round) => $"round|{Keys.Sortable(round)}";

    private static string NewestKey(string device, long round) => $"newest|{device}|{Keys.Sortable(RoundOperations.HighestNumber - round)}";

    private static Partition PartitionOf(string market, string device) => Keys.Bucket(Table.Rounds, market, Name, Keys.BucketOf(device));

    private Task StoreAsync(Partition partition, IEnumerable<Bill> bills) =>
        rows.CommitAllAsync(
            partition,
            bills.SelectMany(bill =>
            {
                RowWrite byDevice = RowWrite.Put(ByDevice + bill.Stay.Key, bill);
                return new[] { byDevice with { Key = $"{RoundKey(bill.Round)}|{bill.Stay.Key}" }, byDevice, IndexOf(bill) };
            })
        );
}
