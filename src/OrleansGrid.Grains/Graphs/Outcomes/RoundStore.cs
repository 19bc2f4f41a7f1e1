using System.Text.Json.Serialization;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms.Peers;

namespace OrleansGrid.Grains.Graphs.Outcomes;

/// <summary>One device in one round of a graph market: its outcome, and the inputs that it came from.</summary>
internal sealed record OutcomeRow(
    string Id,
    bool Selected,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] int? Slot,
    decimal Payment,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] decimal? Bid,
    string[] Links
)
{
    /// <summary>Where peers played the round: the signed turns that the outcome, and any fine, rest on.</summary>
    public PeerRecord? Peer { get; init; }

    public DeviceResult ToResult() => new(Id, Selected, Slot, Payment);

    /// <summary>What the row puts in the ledger. A fined peer's row also pays its reporter.</summary>
    public IEnumerable<LedgerEntry> Entries(long round, DateTimeOffset at)
    {
        LedgerEntry[] penalties = Peer?.Conviction is { } conviction ? LedgerEntry.ForConviction(round, at, conviction) : [];
        return penalties.Prepend(LedgerEntry.ForDevice(round, at, Id, Payment)).Where(entry => entry.Amount != 0);
    }
}

/// <summary>A graph market's last round that is closed, the last that is wholly in the ledger, and the last whose rows are dropped.</summary>
internal sealed record RoundHead(long Closed = 0, long Posted = 0, long Expired = 0)
{
    /// <summary>The round that has been cut, and that peers are playing.</summary>
    public Round? Open { get; init; }
}

/// <summary>The rows of a graph market's rounds.</summary>
internal sealed class RoundStore(IRowStore rows)
{
    private const string HeadKey = "head";
    private const string Outcomes = "outcomes";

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

    public Task WriteOutcomesAsync(string market, int bucket, long round, long attempt, IEnumerable<OutcomeRow> outcomes) =>
        rows.CommitAllAsync(
            Keys.Bucket(Table.Rounds, market, Outcomes, bucket),
            outcomes.Select(row => RowWrite.Put(PrefixOf(round, attempt) + row.Id, row))
        );

    public Task<OutcomeRow?> OutcomeAsync(string market, Round round, string device) =>
        rows.ReadAsync<OutcomeRow>(
            Keys.Bucket(Table.Rounds, market, Outcomes, Keys.BucketOf(device)),
            PrefixOf(round.Number, round.Attempt) + device
        );

    public async Task<Page<OutcomeRow>> OutcomesAsync(string market, int bucket, Round round, PageRequest request) =>
        (await rows.PageAsync([Keys.Bucket(Table.Rounds, market, Outcomes, bucket)], RangeOf(round), request)).Select(row => row.As<OutcomeRow>());

    public async Task<Page<OutcomeRow>> OutcomesAsync(string market, Round round, PageRequest request) =>
        (await rows.PageAsync(Keys.EachBucket(Table.Rounds, market, Outcomes), RangeOf(round), request)).Select(row => row.As<OutcomeRow>());

    /// <summary>Drops the rows of all rounds up to this one, with those of attempts that failed.</summary>
    public Task DropOutcomesAsync(string market, long through) =>
        Keys.EachBucket(Table.Rounds, market, Outcomes)
            .EachAsync(partition => rows.DeleteAllAsync(partition, new KeyRange("", Keys.Sortable(through + 1))));

    private static KeyRange RangeOf(Round round) => KeyRange.Prefix(PrefixOf(round.Number, round.Attempt));

    private static string PrefixOf(long round, long attempt) => $"{Keys.Sortable(round)}|{attempt}|";

    private static Partition Summaries(string market) => new(Table.Rounds, Keys.Join(market, "rounds"));
}
