using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Graphs.Outcomes;

/// <summary>
/// The outcome rows of a graph market's rounds. A full round stores a row for each device. A later round stores only the rows that
/// changed, each right after the same device's earlier ones, so that one scan reads any round whole.
/// </summary>
/// <remarks>
/// A round reads each device's newest row that is not from a later attempt. None of those can be from an attempt that failed,
/// because the attempt after a failed one always makes a full round.
/// </remarks>
internal sealed class OutcomeStore(IRowStore rows)
{
    private const string Name = "outcomes";
    private const string Removed = "|removed";

    // It sorts below every character of an id, so the rows of "a" all come before those of "a-b".
    private const char BeforeAttempt = '!';

    public Task WriteFullAsync(string market, int bucket, long round, long attempt, IEnumerable<OutcomeRow> outcomes) =>
        rows.CommitAllAsync(PartitionOf(market, bucket), outcomes.Select(row => RowWrite.Put(PrefixOf(round, attempt) + row.Id, row)));

    /// <summary>Stores what differs from the <paramref name="previous"/> round. A device that is gone has no row.</summary>
    public Task WriteChangesAsync(string market, int bucket, Round previous, long attempt, IEnumerable<(string Device, OutcomeRow? Row)> changes) =>
        rows.CommitAllAsync(
            PartitionOf(market, bucket),
            changes.Select(change =>
            {
                string key = $"{PrefixOf(previous)}{change.Device}{BeforeAttempt}{Keys.Sortable(attempt)}";
                return change.Row is { } row ? RowWrite.Put(key, row) : RowWrite.Put(key + Removed, change.Device);
            })
        );

    public async Task<OutcomeRow?> FindAsync(string market, Round round, string device)
    {
        (Partition partition, string key) = (PartitionOf(market, Keys.BucketOf(device)), PrefixOf(round) + device);
        var changes = new KeyRange(key + BeforeAttempt, key + BeforeAttempt + Keys.Sortable(round.Attempt + 1));
        Row? newest = round.Since is null ? null : await rows.AllAsync(partition, changes).LastOrDefaultAsync();
        return OutcomeOf(newest ?? await rows.ReadAsync(partition, key));
    }

    public Task<Page<OutcomeRow>> PageAsync(string market, int bucket, Round round, PageRequest request) =>
        PageAsync([PartitionOf(market, bucket)], round, request);

    public Task<Page<OutcomeRow>> PageAsync(string market, Round round, PageRequest request) =>
        PageAsync(Keys.EachBucket(Table.Rounds, market, Name), round, request);

    /// <summary>Where a page begins that follows this device.</summary>
    public static string? PlaceOf(Round round, string? device) => device is null ? null : PrefixOf(round) + device;

    /// <summary>Drops the rows of the full rounds up to this one, with those that build on them and those of attempts that failed.</summary>
    public Task DropAsync(string market, long through) =>
        Keys.EachBucket(Table.Rounds, market, Name)
            .EachAsync(partition => rows.DeleteAllAsync(partition, new KeyRange("", Keys.Sortable(through + 1))));

    private async Task<Page<OutcomeRow>> PageAsync(IReadOnlyList<Partition> partitions, Round round, PageRequest request)
    {
        KeyRange range = KeyRange.Prefix(PrefixOf(round)).Past(request.After is null ? null : request.After + BeforeAttempt + KeyRange.Top);

        // Two rows more than the page usually show both that its last device has no newer row, and that another device follows.
        IAsyncEnumerable<Row> stored = Paging.AllAsync(page => rows.PageAsync(partitions, range, page with { Limit = request.Limit + 2 }));
        List<OutcomeRow> found = await NewestAsync(stored, round.Attempt)
            .Select(OutcomeOf)
            .OfType<OutcomeRow>()
            .Take(request.Limit + 1)
            .ToListAsync();
        return found.Count > request.Limit ? new(found[..request.Limit], PlaceOf(round, found[request.Limit - 1].Id)) : new(found, null);
    }

    /// <summary>Each device's last row up to an attempt, from rows in the order of their keys.</summary>
    private static async IAsyncEnumerable<Row> NewestAsync(IAsyncEnumerable<Row> stored, long attempt)
    {
        (string Device, Row Row)? newest = null;
        await foreach (Row row in stored)
        {
            int mark = row.Key.IndexOf(BeforeAttempt, StringComparison.Ordinal);
            string device = mark < 0 ? row.Key : row.Key[..mark];
            if (newest is { } complete && complete.Device != device)
            {
                yield return complete.Row;
                newest = null;
            }

            if (mark < 0 || string.CompareOrdinal(row.Key[(mark + 1)..], Keys.Sortable(attempt + 1)) < 0)
            {
                newest = (device, row);
            }
        }

        if (newest is { } last)
        {
            yield return last.Row;
        }
    }

    private static OutcomeRow? OutcomeOf(Row? row) => row is null || IsRemoval(row.Key) ? null : row.As<OutcomeRow>();

    // A full round's key also ends so, for a device with the id "removed".
    private static bool IsRemoval(string key) =>
        key.Contains(BeforeAttempt, StringComparison.Ordinal) && key.EndsWith(Removed, StringComparison.Ordinal);

    private static string PrefixOf(Round round) =>
        round.Since is { } full ? PrefixOf(full.Number, full.Attempt) : PrefixOf(round.Number, round.Attempt);

    private static string PrefixOf(long round, long attempt) => $"{Keys.Sortable(round)}|{attempt}|";

    private static Partition PartitionOf(string market, int bucket) => Keys.Bucket(Table.Rounds, market, Name, bucket);
}
