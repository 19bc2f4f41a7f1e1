namespace OrleansGrid.Mechanisms;

/// <summary>A place in a greedy order: descending <c>Ticks / Divisor</c>, compared exactly, then descending rank.</summary>
internal readonly record struct Priority(long Ticks, long Divisor, ulong Rank, string Id) : IComparable<Priority>
{
    /// <summary>Negative when <paramref name="a"/> goes first.</summary>
    public static int Compare(in Priority a, in Priority b)
    {
        int byScore = (b.Ticks * a.Divisor).CompareTo(a.Ticks * b.Divisor);
        return byScore != 0 ? byScore : CompareTies(a, b);
    }

    /// <summary>The vertices, first to last.</summary>
    public static int[] OrderOf(Priority[] priorities)
    {
        int[] order = [.. Enumerable.Range(0, priorities.Length)];
        Array.Sort([.. priorities], order);
        return order;
    }

    public int CompareTo(Priority other) => Compare(this, other);

    public bool IsAheadOf(in Priority other) => Compare(this, other) < 0;

    /// <summary>The least bid, in ticks, that puts this bidder ahead of <paramref name="rival"/>.</summary>
    public long TicksToPass(in Priority rival)
    {
        (long ticks, long remainder) = Math.DivRem(rival.Ticks * Divisor, rival.Divisor);
        return remainder == 0 && CompareTies(this, rival) < 0 ? ticks : ticks + 1;
    }

    /// <summary>The order among equal bids, which no bid can move.</summary>
    public static int CompareTies(in Priority a, in Priority b) => a.Rank != b.Rank ? b.Rank.CompareTo(a.Rank) : string.CompareOrdinal(a.Id, b.Id);
}
