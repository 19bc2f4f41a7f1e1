namespace OrleansGrid.Grains.Graphs.Clerks;

/// <summary>
/// One bucket's rows in one attempt at a round, in brief. A clerk keeps the last in memory, so that it reads no rows to post
/// that round or to find what differs in the next. It is never stored: without it, the next round is a full one.
/// </summary>
internal sealed class BucketRecord
{
    private readonly SortedList<string, RowSummary> _rows;
    private string[] _suspects;
    private string? _nextPage;

    private BucketRecord(long attempt, SortedList<string, RowSummary> rows, string[] suspects) =>
        (Attempt, _rows, _suspects) = (attempt, rows, suspects);

    public long Attempt { get; }

    /// <summary>Whether it has had every page of its attempt.</summary>
    public bool IsComplete { get; private set; }

    public static BucketRecord ForFullRound(long attempt) => new(attempt, new(StringComparer.Ordinal), []);

    /// <summary>The next attempt's record, which takes these rows over and changes them in place.</summary>
    public BucketRecord ForChanges(long attempt, IEnumerable<string> suspects) =>
        new(attempt, _rows, [.. suspects.Distinct().Order(StringComparer.Ordinal)]);

    public bool Awaits(long attempt, string? page) => attempt == Attempt && !IsComplete && page == _nextPage;

    /// <summary>The next devices whose rows may have changed.</summary>
    public Page<string> NextSuspects(int most)
    {
        int first = _nextPage is null ? 0 : Array.BinarySearch(_suspects, _nextPage, StringComparer.Ordinal) + 1;
        int end = Math.Min(first + most, _suspects.Length);
        return new(_suspects[first..end], end < _suspects.Length ? _suspects[end - 1] : null);
    }

    /// <summary>Takes a device's row, or that it has none. Returns null if that is no news.</summary>
    public Recorded? Put(string device, RowSummary? now)
    {
        RowSummary? before = _rows.TryGetValue(device, out RowSummary kept) ? kept : null;
        if (now is { } summary)
        {
            _rows[device] = summary;
        }
        else
        {
            _rows.Remove(device);
        }

        return now == before ? null : Recorded.OfChange(before, now);
    }

    public void EndPage(string? next)
    {
        (_nextPage, IsComplete) = (next, next is null);
        if (IsComplete)
        {
            _suspects = [];
            _rows.TrimExcess();
        }
    }

    /// <summary>The payments of up to <paramref name="most"/> devices after one of its own.</summary>
    public Page<(string Device, decimal Payment)> PaymentsAfter(string? device, int most)
    {
        int first = device is null ? 0 : _rows.IndexOfKey(device) + 1;
        int count = Math.Min(most, _rows.Count - first);
        return new(
            [.. Enumerable.Range(first, count).Select(index => (_rows.GetKeyAtIndex(index), _rows.GetValueAtIndex(index).Payment))],
            first + count < _rows.Count ? _rows.GetKeyAtIndex(first + count - 1) : null
        );
    }
}
