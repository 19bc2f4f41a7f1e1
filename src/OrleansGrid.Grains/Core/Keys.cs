using System.Globalization;

namespace OrleansGrid.Grains.Core;

/// <summary>How ids and numbers become the keys of grains and rows. Changing any of it changes the stored format.</summary>
internal static class Keys
{
    /// <summary>The shards of a market, and the partitions that its devices, outcomes and ledger are spread over.</summary>
    public const int Buckets = 16;

    // No id has a bar. Orleans' table provider would turn a slash into an underscore, which ids do have.
    private const char Bar = '|';

    public static IEnumerable<int> AllBuckets => Enumerable.Range(0, Buckets);

    public static int BucketOf(string device) => (int)(Rank.Of(device, seed: 0) % Buckets);

    public static string Join(string first, string second) => $"{first}{Bar}{second}";

    public static (string Market, string Id) Of(IGrainWithStringKey grain) => Split(grain.GetPrimaryKeyString());

    public static (string Market, string Id) Split(string key) =>
        key.Split(Bar) is [var market, var id] ? (market, id) : throw new ArgumentException("The grain's key is not market|id.", nameof(key));

    /// <summary>A number that sorts as text.</summary>
    public static string Sortable(long number) => number.ToString("D12", CultureInfo.InvariantCulture);

    public static Partition Bucket(Table table, string market, string name, int bucket) => new(table, $"{market}{Bar}{name}{Bar}{bucket:x}");

    public static IReadOnlyList<Partition> EachBucket(Table table, string market, string name) =>
        [.. AllBuckets.Select(bucket => Bucket(table, market, name, bucket))];
}
