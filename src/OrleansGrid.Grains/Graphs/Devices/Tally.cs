using System.IO.Hashing;
using System.Runtime.InteropServices;
using OrleansGrid.Grains.Devices;
using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Grains.Graphs.Devices;

/// <summary>
/// A sum over devices that shows, with no view of the graph, whether the auction has come to rest. Each device adds a hash of
/// every signal that it is saying and subtracts one of every signal that it has heard. The sum is 0 when each holds its
/// neighbours' latest, so that nothing is left to change any of them, and a rule has only the one fixed point.
/// </summary>
/// <param name="Unsure">The devices that are still working.</param>
/// <param name="Balance">Said minus heard.</param>
/// <param name="Inputs">A digest of bids and links, which shows that a later pass saw the same ones.</param>
internal sealed record Tally(int Unsure, ulong Balance, ulong Inputs)
{
    public static Tally Zero { get; } = new(0, 0, 0);

    public bool IsAtRest => Unsure == 0 && Balance == 0;

    public static Tally operator +(Tally a, Tally b) => unchecked(new(a.Unsure + b.Unsure, a.Balance + b.Balance, a.Inputs + b.Inputs));

    /// <summary>What is said to a device with no bid changes nothing, so neither end counts it.</summary>
    public static ulong BalanceOf(LocalNode node, bool bids)
    {
        ulong balance = 0;
        foreach (Port port in node.Ports)
        {
            ulong said = port.Bids ? OfSignal(node.Rank, port.Rank, port.SayingVersion) : 0;
            ulong heard = bids ? OfSignal(port.Rank, node.Rank, port.HeardVersion) : 0;
            balance = unchecked(balance + said - heard);
        }

        return balance;
    }

    public static ulong OfInputs(string device, decimal? bid, string[] links, IReadOnlyDictionary<string, decimal>? penalties) =>
        links.Aggregate(
            Rank.Of(FormattableString.Invariant($"{device} {bid}"), seed: 0),
            (digest, link) =>
                Rank.Of(penalties?.TryGetValue(link, out decimal penalty) == true ? FormattableString.Invariant($"{link} {penalty}") : link, digest)
        );

    public static ulong OfInputs(DeviceFields? fields) =>
        fields is null ? 0 : OfInputs(fields.Device.Id, fields.Device.Bid, fields.Links, fields.Penalties);

    private static ulong OfSignal(ulong fromRank, ulong toRank, long version) =>
        XxHash3.HashToUInt64(MemoryMarshal.AsBytes<ulong>([fromRank, toRank, unchecked((ulong)version)]));
}
