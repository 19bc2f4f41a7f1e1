namespace OrleansGrid.Grains.Devices;

/// <summary>A device that was removed and made again. Its books begin anew: in a graph market, after <c>AfterRound</c>.</summary>
/// <param name="Number">That of the change that made it.</param>
/// <param name="AfterRound">The last round that an earlier device of its id can be in.</param>
internal sealed record DeviceLife(long Number, long AfterRound);

/// <summary>The ids of a market's devices, since Orleans cannot list grains.</summary>
internal sealed class DeviceDirectory(IRowStore rows)
{
    private const string Name = "devices";

    public Task AddAsync(string market, string device) =>
        rows.CommitAsync(PartitionOf(market, Keys.BucketOf(device)), [RowWrite.Put(device, device)]);

    /// <summary>Lists devices in batches, each with a value that its kind of market defines.</summary>
    public Task AddAllAsync<T>(string market, IEnumerable<(string Device, T Value)> devices) =>
        devices
            .GroupBy(each => Keys.BucketOf(each.Device))
            .EachAsync(bucket => rows.CommitAllAsync(PartitionOf(market, bucket.Key), bucket.Select(each => RowWrite.Put(each.Device, each.Value))));

    public Task<Row?> FindAsync(string market, string device) => rows.ReadAsync(PartitionOf(market, Keys.BucketOf(device)), device);

    public Task RemoveAsync(string market, string device) => rows.CommitAsync(PartitionOf(market, Keys.BucketOf(device)), [RowWrite.Delete(device)]);

    public async Task<Page<string>> ListAsync(string market, int bucket, PageRequest request) =>
        (await rows.PageAsync([PartitionOf(market, bucket)], KeyRange.All, request)).Select(row => row.Key);

    public async Task<Page<string>> ListAsync(string market, PageRequest request) =>
        (await rows.PageAsync(Keys.EachBucket(Table.Markets, market, Name), KeyRange.All, request)).Select(row => row.Key);

    /// <summary>Null for the first device of an id.</summary>
    public Task<DeviceLife?> LifeAsync(string market, string device) => rows.ReadAsync<DeviceLife>(LivesOf(market), device);

    public ValueTask<Dictionary<string, DeviceLife>> LivesAsync(string market) =>
        rows.AllAsync(LivesOf(market), KeyRange.All).ToDictionaryAsync(row => row.Key, row => row.As<DeviceLife>());

    public Task BeginLifeAsync(string market, string device, DeviceLife life) => rows.CommitAsync(LivesOf(market), [RowWrite.Put(device, life)]);

    private static Partition LivesOf(string market) => new(Table.Markets, Keys.Join(market, "lives"));

    private static Partition PartitionOf(string market, int bucket) => Keys.Bucket(Table.Markets, market, Name, bucket);
}
