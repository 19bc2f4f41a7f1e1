using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Charging.Bills;

/// <summary>
/// The bills of a charging market, by round and by device, with indexes of each device's and each person's newest. They are kept as long as the ledger.
/// </summary>
internal sealed class BillStore(IRowStore rows, LedgerStore ledger)
{
    private const string Name = "bills";
    private const string ByDevice = "device|";

    /// <summary>Posts bills' payments and stores the bills. Doing so again changes nothing.</summary>
    public async Task PostAsync(string market, IReadOnlyCollection<Bill> bills)
    {
        // The ledger comes first, so that it sees any repeat that differs from a stored bill.
        await ledger.PostAsync(market, bills.SelectMany(bill => LedgerEntry.ForStay(bill.Round, bill.At, bill.Stay, bill.Result)));
        await Task.WhenAll(
            bills
                .GroupBy(bill => PartitionOf(market, bill.Stay.Session.Device))
                .EachAsync(bucket => rows.InsertAllAsync(bucket.Key, bucket.SelectMany(CopiesOf))),
            bills
                .Where(bill => bill.Stay.Account is not null)
                .GroupBy(bill => PartitionOf(market, bill.Stay.Account!))
                .EachAsync(bucket => rows.CommitAllAsync(bucket.Key, bucket.Select(PersonsIndexOf)))
        );
    }

    public async Task<Page<Bill>> OfRoundsAsync(string market, long first, long last, PageRequest request)
    {
        var range = new KeyRange(RoundKey(first), RoundKey(last + 1));
        return (await rows.PageAsync(Keys.EachBucket(Table.Rounds, market, Name), range, request)).Select(row => row.As<Bill>());
    }

    /// <summary>By the ids of their charging sessions.</summary>
    public Task<Page<Bill>> OfDeviceAsync(string market, string device, Asker asker, PageRequest request) =>
        rows.PickAsync(
            [PartitionOf(market, device)],
            KeyRange.Prefix($"{ByDevice}{device}|"),
            request,
            row => Task.FromResult(IfReached(row.As<Bill>(), asker))
        );

    /// <summary>Those of the rounds after <paramref name="afterRound"/>, the latest round first. It reads no other.</summary>
    public Task<Page<Bill>> NewestOfDeviceAsync(string market, string device, Asker asker, long afterRound, PageRequest request)
    {
        Partition partition = PartitionOf(market, device);
        var range = new KeyRange(NewestKey(device, RoundOperations.HighestNumber), NewestKey(device, afterRound));
        return rows.PickAsync([partition], range, request, async row => IfReached(await rows.ReadAsync<Bill>(partition, row.As<string>()), asker));
    }

    /// <summary>A person's bills on any device, in the rounds after one and up to another, the latest round first.</summary>
    public Task<Page<Bill>> OfPersonAsync(string market, string account, long afterRound, long throughRound, PageRequest request) =>
        rows.PickAsync(
            [PartitionOf(market, account)],
            new KeyRange(PersonKey(account, throughRound), PersonKey(account, afterRound)),
            request,
            row => ReadAsync(market, row.As<string>())
        );

    /// <summary>Takes a person's texts out of a device's bills.</summary>
    public async Task EraseAsync(string market, string device, Erasure erasure)
    {
        Partition partition = PartitionOf(market, device);
        await foreach (Row row in rows.AllAsync(partition, KeyRange.Prefix($"{ByDevice}{device}|")))
        {
            // Both copies go in one batch, so that a repeat misses neither.
            Bill bill = row.As<Bill>();
            if (erasure.From(bill.Stay) is var erased && erased != bill.Stay)
            {
                await rows.CommitAsync(partition, CopiesOf(bill with { Stay = erased }));
            }
        }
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

    private static RowWrite[] CopiesOf(Bill bill)
    {
        RowWrite byDevice = RowWrite.Put(ByDevice + bill.Stay.Key, bill);
        return [byDevice with { Key = $"{RoundKey(bill.Round)}|{bill.Stay.Key}" }, byDevice, IndexOf(bill)];
    }

    private static RowWrite IndexOf(Bill bill) =>
        RowWrite.Put($"{NewestKey(bill.Stay.Session.Device, bill.Round)}|{bill.Stay.Session.Id}|{bill.Stay.Part:D6}", ByDevice + bill.Stay.Key);

    private static Bill? IfReached(Bill? bill, Asker asker) => bill is not null && asker.Reaches(bill.Stay.Owner) ? bill : null;

    private static RowWrite PersonsIndexOf(Bill bill) => RowWrite.Put($"{PersonKey(bill.Stay.Account!, bill.Round)}|{bill.Stay.Key}", bill.Stay.Key);

    private static string PersonKey(string account, long round) => $"person|{account}|{Keys.Sortable(RoundOperations.HighestNumber - round)}";

    private static string RoundKey(long round) => $"round|{Keys.Sortable(round)}";

    private static string NewestKey(string device, long round) => $"newest|{device}|{Keys.Sortable(RoundOperations.HighestNumber - round)}";

    private static Partition PartitionOf(string market, string id) => Keys.Bucket(Table.Rounds, market, Name, Keys.BucketOf(id));

    private Task<Bill?> ReadAsync(string market, string stayKey) =>
        rows.ReadAsync<Bill>(PartitionOf(market, stayKey.Split('|')[0]), ByDevice + stayKey);
}
