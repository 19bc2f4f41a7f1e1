using OrleansGrid.Mechanisms.Peers;

namespace OrleansGrid.Grains.Graphs.Peers;

/// <summary>
/// The relay's end of one peer in one round. It checks the form, order and signature of the peer's turns, stores them and keeps its
/// deadline. It never looks at a bid. Writes take turns; what neighbours ask interleaves, so they cannot deadlock.
/// </summary>
[Alias("orleansgrid.peer-grain")]
internal interface IPeerGrain : IGrainWithStringKey
{
    /// <summary>Null for a device that did not exist when the round was cut.</summary>
    [AlwaysInterleave]
    [Alias("Find")]
    Task<PeerState?> FindAsync();

    [AlwaysInterleave]
    [Alias("Progress")]
    Task<Progress> ProgressAsync();

    /// <summary>The peer's turn in this step. It waits a moment for one that is still to come.</summary>
    [AlwaysInterleave]
    [Alias("Turn")]
    Task<Heard> TurnAsync(int step);

    /// <summary>Stores the peer's next turn. A repeat of an earlier one changes nothing.</summary>
    [Alias("Take")]
    Task TakeAsync(Turn turn);

    /// <summary>Returns the conviction that stands, which is the first.</summary>
    [Alias("Convict")]
    Task<Conviction> ConvictAsync(Conviction conviction);

    [Alias("SignOff")]
    Task SignOffAsync();

    /// <summary>Drops the peer if its deadline has passed, and says how far it is.</summary>
    /// <param name="stretch">Names the time for which the service has worked without a break. The peer's time starts afresh with each.</param>
    [Alias("Tick")]
    Task<PeerTally> TickAsync(Guid stretch);

    [Alias("Seal")]
    Task<PeerRecord> SealAsync();
}

/// <summary>A neighbour's turn or, with none, whether it is <c>Gone</c> or only late.</summary>
internal sealed record Heard(Turn? Turn, bool Gone);

/// <summary>How many peers have turns to take, and how many more may still bring evidence.</summary>
internal sealed record PeerTally(long Playing, long Checking)
{
    public static PeerTally operator +(PeerTally a, PeerTally b) => new(a.Playing + b.Playing, a.Checking + b.Checking);
}

internal static class PeerGrains
{
    public static IPeerGrain Peer(this IGrainFactory grains, PeerId id) =>
        grains.Grain<IPeerGrain>(Keys.Join(id.Market, $"{id.Round}/{id.Attempt}/{id.Device}"));

    public static PeerId IdOf(IPeerGrain grain)
    {
        (string market, string rest) = Keys.Of(grain);
        string[] parts = rest.Split('/');
        return new PeerId(market, Convert.ToInt64(parts[0], 10), Convert.ToInt64(parts[1], 10), parts[2]);
    }
}
