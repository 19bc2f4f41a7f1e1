using System.Globalization;
using System.Text.Json;

namespace OrleansGrid.Grains.Operators;

/// <summary>A change that an operator asked for. <c>What</c> is the name of its route.</summary>
internal sealed record TrailEntry(DateTimeOffset At, string Who, string What, string Method, string Path)
{
    /// <summary>Those of the request's fields that can hold no bid, secret or person's text.</summary>
    public Dictionary<string, JsonElement>? Values { get; init; }

    /// <summary>The status of a request that was refused or failed.</summary>
    public int? Failed { get; init; }
}

/// <summary>
/// What operators have changed, in each market and in the service itself. An entry is stored before its change is made, so no change
/// lacks one. Rows are only ever added, and outlast their market.
/// </summary>
internal sealed class Trail(IRowStore rows)
{
    private const string Name = "trail";
    private const string Entries = "entry|";
    private const string Failures = "failed|";
    private const int DigitsOfHundredths = 14;

    private readonly string _silo = Guid.NewGuid().ToString("N")[..12];
    private long _count;

    /// <summary>Returns where it is, in case the change fails.</summary>
    public async Task<string> AddAsync(string? market, TrailEntry entry)
    {
        // The newest sorts first, also among those of one instant.
        string place = string.Create(
            CultureInfo.InvariantCulture,
            $"{DateTimeOffset.MaxValue.UtcTicks - entry.At.UtcTicks:D19}.{long.MaxValue - Interlocked.Increment(ref _count):x16}.{_silo}"
        );
        await rows.CommitAsync(PartitionOf(market, place), [RowWrite.Put(Entries + place, entry)]);
        return place;
    }

    public Task AddFailureAsync(string? market, string place, int status) =>
        rows.CommitAsync(PartitionOf(market, place), [RowWrite.Put(Failures + place, status)]);

    /// <summary>The newest first.</summary>
    public async Task<Page<TrailEntry>> ListAsync(string? market, PageRequest request)
    {
        IReadOnlyList<Partition> partitions = Keys.EachBucket(Table.Markets, OwnerOf(market), Name);
        Page<Row> page = await rows.PageAsync(partitions, KeyRange.Prefix(Entries), request);
        if (page.Items is not [var first, ..])
        {
            return new([], null);
        }

        var range = new KeyRange(Failures + PlaceOf(first)[..^1], Failures + PlaceOf(page.Items[^1]) + KeyRange.Top);
        Dictionary<string, int> failed = await Paging
            .AllAsync(more => rows.PageAsync(partitions, range, more))
            .ToDictionaryAsync(PlaceOf, row => row.As<int>());
        return page.Select(row => row.As<TrailEntry>() with { Failed = failed.TryGetValue(PlaceOf(row), out int status) ? status : null });
    }

    private static string PlaceOf(Row row) => row.Key.Split('|')[1];

    // No market's id begins so, and deleting a market takes all that begins with its id.
    private static string OwnerOf(string? market) => $"_trail|{market}";

    // Entries of the same hundredth of a second share a partition, so that a flush of many touches few pages.
    private static Partition PartitionOf(string? market, string place) =>
        Keys.Bucket(Table.Markets, OwnerOf(market), Name, Keys.BucketOf(place[..DigitsOfHundredths]));
}
