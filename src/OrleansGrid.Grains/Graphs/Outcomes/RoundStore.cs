using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Graphs.Outcomes;

/// <summary>A graph market's last round that is closed, the last that is wholly in the ledger, and the last whose rows are dropped.</summary>
internal sealed record RoundHead(long Closed = 0, long Posted = 0, long Expired = 0)
{
    /// <summary>The round that has been cut, and that peers are playing.</summary>
    public Round? Open { get; init; }
}

/// <summary>The summaries of a graph market's rounds.</summary>
internal sealed class RoundStore(IRowStore rows)
{
    private const string HeadKey = "head";

    public async Task<(RoundHead Head, string? ETag)> HeadAsync(string market) =>
        await rows.ReadAsync(Summaries(market), HeadKey) is { } row ? (row.As<RoundHead>(), row.ETag) : (new RoundHead(), null);

    public Task<string?> MoveHeadAsync(string market, RoundHead head, string? eTag) =>
        rows.CommitAsync(Summaries(market), [RowWrite.IfUnchanged(HeadKey, head, eTag)]);

    /// <summary>The one write that makes a round final.</summary>
    public Task CommitAsync(string market, Round round, RoundHead head, string? eTag) =>
        rows.CommitAsync(
            Summaries(market),
            [
                RowWrite.IfUnchanged(HeadKey, head with { Closed = round.Number, Open = null }, eTag),
                RowWrite.IfUnchanged(Keys.Sortable(round.Number), round, eTag: null),
            ]
        );

    public Task<Round?> FindAsync(string market, long number) => rows.ReadAsync<Round>(Summaries(market), Keys.Sortable(number));

    public async Task<Page<Round>> ListAsync(string market, long through, PageRequest request) =>
        (await rows.PageAsync([Summaries(market)], new KeyRange("", Keys.Sortable(through + 1)), request)).Select(row => row.As<Round>());

    private static Partition Summaries(string market) => new(Table.Rounds, Keys.Join(market, "rounds"));
}
