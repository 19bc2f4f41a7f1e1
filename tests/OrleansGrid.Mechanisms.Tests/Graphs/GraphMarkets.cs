using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Mechanisms.Tests.Graphs;

/// <summary>Graph markets of a given shape. A <i>variant</i> is a mechanism and a score, as in "independent-set/degree", or <see cref="PrizeCollecting"/>.</summary>
public static class GraphMarkets
{
    public const string PrizeCollecting = "vertex-cover/bid/penalties";

    public static IEnumerable<string> VariantNames =>
        GraphMechanism.All.SelectMany(m => m.Scores.Select(score => $"{m.Name}/{score}")).Append(PrizeCollecting);

    public static TheoryData<string> Variants => [.. VariantNames];

    internal static Market Small(string variant, int seed, int mostDevices = 14)
    {
        Market market = RandomMarkets.Graph(seed, variant.Split('/')[0], variant.Split('/')[1], mostDevices);
        return variant == PrizeCollecting ? market.WithPenalties(seed) : market;
    }

    internal static Market Of(string variant, int count, Func<int, long> bid, IEnumerable<(int A, int B)> links, int slots = 3)
    {
        Device[] devices = [.. Enumerable.Range(0, count).Select(i => new Device($"d{i}") { Bid = bid(i) })];
        var rules = new MarketRules
        {
            Mechanism = variant.Split('/')[0],
            Score = variant.Split('/')[1],
            MaxBid = 4 * devices.Max(device => device.Bid!.Value),
            Rates = [.. Enumerable.Range(1, slots).Select(rate => (decimal)rate)],
        };
        return new Market(rules)
        {
            Devices = devices,
            Links = [.. links.Select(link => new Link(devices[link.A].Id, devices[link.B].Id, PenaltyOf(link.A, link.B)))],
        };

        // From none to three quarters of the lower bid, and the same for a link that comes twice.
        decimal? PenaltyOf(int a, int b) =>
            variant == PrizeCollecting && (a + b) % 5 > 0 ? Math.Min(devices[a].Bid!.Value, devices[b].Bid!.Value) * (((a + b) % 5) - 1) / 4 : null;
    }

    internal static IEnumerable<(int, int)> Path(int count) => Enumerable.Range(1, count - 1).Select(i => (i - 1, i));

    /// <summary>A path of the even devices, with an odd one hanging from each.</summary>
    internal static IEnumerable<(int, int)> Comb(int count) => Enumerable.Range(1, count - 1).Select(i => (i % 2 == 0 ? i - 2 : i - 1, i));

    internal static IEnumerable<(int, int)> Star(int count) => Enumerable.Range(1, count - 1).Select(i => (0, i));

    internal static IEnumerable<(int, int)> Clique(int count) =>
        Enumerable.Range(0, count).SelectMany(i => Enumerable.Range(0, i).Select(j => (j, i)));

    /// <summary>A square lattice with one diagonal in each cell, so of degree at most 6, and random bids.</summary>
    internal static Market Lattice(string variant, int side, int seed, int mostBid = 100)
    {
        var random = new Random(seed);
        IEnumerable<(int, int)> links =
            from i in Enumerable.Range(0, side * side)
            from step in new[] { (Right: 1, Down: 0), (Right: 0, Down: 1), (Right: 1, Down: 1) }
            where (i % side) + step.Right < side && (i / side) + step.Down < side
            select (i, i + step.Right + (side * step.Down));
        return Of(variant, side * side, _ => random.Next(mostBid + 1), links, slots: 4);
    }

    internal static Market WithBid(this Market market, int device, decimal? bid) =>
        market with
        {
            Devices = [.. market.Devices.Select((other, i) => i == device ? other with { Bid = bid } : other)],
        };

    /// <summary>Adds the link, in place of any between the same devices.</summary>
    internal static Market WithLink(this Market market, Link link) =>
        market with
        {
            Links = [.. market.Links.Where(other => (other.A, other.B) != (link.A, link.B) && (other.B, other.A) != (link.A, link.B)), link],
        };

    internal static BidGraph ToGraph(this Market market) => GraphMechanism.Of(market.Rules).GraphOf(market);
}
