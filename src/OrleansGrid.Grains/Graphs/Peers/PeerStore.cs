using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms.Peers;

namespace OrleansGrid.Grains.Graphs.Peers;

/// <summary>One device in one opened round. The attempt keeps apart the seats of an opening that failed.</summary>
internal sealed record PeerId(string Market, long Round, long Attempt, string Device)
{
    public static PeerId Of(string market, Round round, string device) => new(market, round.Number, round.Attempt, device);
}

/// <summary>A peer's links at the cut, and what it has done since.</summary>
internal sealed record PeerState(string[] Links, PeerRecord Record)
{
    /// <summary>Whether it has said that it has no more evidence to give.</summary>
    public bool SignedOff { get; init; }

    /// <summary>Whether the round is being recorded, so that nothing more may change.</summary>
    public bool Sealed { get; init; }
}

/// <summary>The rows of a market that trusts its peers: their public keys, and the seats and turns of the round in play.</summary>
internal sealed class PeerStore(IRowStore rows)
{
    private const string Play = "peers";

    public Task SetKeyAsync(string market, string device, string? publicKey) =>
        rows.CommitAsync(KeysOf(market, device), [publicKey is null ? RowWrite.Delete(device) : RowWrite.Put(device, publicKey)]);

    public Task<string?> KeyAsync(string market, string device) => rows.ReadAsync<string>(KeysOf(market, device), device);

    public Task SeatAsync(string market, int bucket, IEnumerable<(PeerId Id, PeerState State)> seats) =>
        rows.CommitAllAsync(Keys.Bucket(Table.Rounds, market, Play, bucket), seats.Select(seat => RowWrite.Put(KeyOf(seat.Id, "seat"), seat.State)));

    public async Task<(PeerState? State, string? ETag)> ReadAsync(PeerId id) =>
        await rows.ReadAsync(PartitionOf(id), KeyOf(id, "seat")) is { } row ? (row.As<PeerState>(), row.ETag) : default;

    /// <summary>Stores the state together with the turn that led to it, if one did.</summary>
    public Task<string?> SaveAsync(PeerId id, PeerState state, string? eTag, Turn? turn)
    {
        RowWrite seat = RowWrite.IfUnchanged(KeyOf(id, "seat"), state, eTag);
        return rows.CommitAsync(PartitionOf(id), turn is null ? [seat] : [seat, RowWrite.Put(KeyOf(id, Keys.Sortable(turn.Step)), turn)]);
    }

    public Task<Turn?> TurnAsync(PeerId id, int step) => rows.ReadAsync<Turn>(PartitionOf(id), KeyOf(id, Keys.Sortable(step)));

    /// <summary>A final round's outcomes hold all that an audit needs, so its turns can go.</summary>
    public Task DropAsync(string market, long through) =>
        Keys.EachBucket(Table.Rounds, market, Play)
            .EachAsync(partition => rows.DeleteAllAsync(partition, new KeyRange("", Keys.Sortable(through + 1))));

    private static Partition KeysOf(string market, string device) => Keys.Bucket(Table.Markets, market, "peer-keys", Keys.BucketOf(device));

    private static Partition PartitionOf(PeerId id) => Keys.Bucket(Table.Rounds, id.Market, Play, Keys.BucketOf(id.Device));

    private static string KeyOf(PeerId id, string name) => $"{Keys.Sortable(id.Round)}|{id.Attempt}|{id.Device}|{name}";
}
