namespace OrleansGrid.Grains.Accounts;

/// <summary>A tag that was refused, with where and when it was last shown.</summary>
internal sealed record UnknownTag(string Tag, string Device, DateTimeOffset At);

/// <summary>The latest tags that a market's shared bays refused, for the operator to assign.</summary>
internal sealed class UnknownTags(IRowStore rows, GridOptions options)
{
    public const int MostKept = 200;
    private static readonly TimeSpan KeptFor = TimeSpan.FromDays(30);

    public async Task NoteAsync(string market, UnknownTag shown)
    {
        if (shown.Tag.Length is 0 or > IdTags.Longest)
        {
            return;
        }

        await rows.CommitAsync(PartitionOf(market), [RowWrite.Put(IdTags.KeyOf(shown.Tag), shown)]);
        List<UnknownTag> all = await ReadAsync(market);
        await RemoveAsync(market, all.Where((tag, place) => place >= MostKept || IsOld(tag)).Select(tag => tag.Tag));
    }

    /// <summary>The latest first.</summary>
    public async Task<UnknownTag[]> ListAsync(string market) => [.. (await ReadAsync(market)).Where(tag => !IsOld(tag))];

    public Task RemoveAsync(string market, IEnumerable<string> tags) =>
        rows.CommitAllAsync(PartitionOf(market), tags.Select(tag => RowWrite.Delete(IdTags.KeyOf(tag))));

    private static Partition PartitionOf(string market) => new(Table.Markets, Keys.Join(market, "unknown-tags"));

    private bool IsOld(UnknownTag tag) => options.Clock.GetUtcNow() - tag.At > KeptFor;

    private ValueTask<List<UnknownTag>> ReadAsync(string market) =>
        rows.AllAsync(PartitionOf(market), KeyRange.All).Select(row => row.As<UnknownTag>()).OrderByDescending(tag => tag.At).ToListAsync();
}
