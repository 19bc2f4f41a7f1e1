using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Harness;

internal static class SampleMarkets
{
    public static readonly DateTimeOffset Evening = RandomMarkets.Evening;

    public static TheoryData<string, string> GraphRules =>
        new()
        {
            { "independent-set", "bid" },
            { "independent-set", "degree" },
            { "slots", "bid" },
            { "vertex-cover", "bid" },
            { "vertex-cover", "degree" },
            { "dominating-set", "bid" },
        };

    public static TheoryData<string> GraphMechanisms => [.. Solver.MechanismNames.Where(name => name != "charging")];

    /// <summary>a bids 8 and b 5, and they conflict. With this seed a wins a tie, so it pays exactly b's bid.</summary>
    public static Market Pair { get; } =
        new(
            new MarketRules
            {
                Mechanism = "independent-set",
                MaxBid = 10,
                Seed = SeedWhere("a", beats: "b"),
            }
        )
        {
            Devices = [new Device("a") { Bid = 8 }, new Device("b") { Bid = 5 }],
            Links = [new Link("a", "b")],
        };

    /// <summary>Two 16 A chargers on one 16 A fuse. A slot gives one of them 0.92 kWh, and s1 wins a tie with s2.</summary>
    public static Market Fuse { get; } =
        new(
            new MarketRules
            {
                Mechanism = "charging",
                Tick = 0.01m,
                MaxBid = 2,
                Seed = SeedWhere("s1", beats: "s2"),
            }
        )
        {
            Limits = [new Limit("fuse", 16)],
            Devices = [Charger("a", "fuse"), Charger("b", "fuse")],
        };

    public static Device Charger(string id, string limit) =>
        new(id)
        {
            Limit = limit,
            Phases = Phases.L1,
            MaxAmps = 16,
        };

    public static Market Graph(
        string mechanism,
        string score,
        int devices,
        Func<int, decimal?> bid,
        IEnumerable<(int A, int B)> links,
        decimal maxBid = 100
    ) =>
        new(
            new MarketRules
            {
                Mechanism = mechanism,
                Score = score,
                MaxBid = maxBid,
                Rates = mechanism == "slots" ? [0.5m, 1, 0.25m] : [],
            }
        )
        {
            Devices = [.. Enumerable.Range(0, devices).Select(i => new Device($"d{i}") { Bid = bid(i) })],
            Links = [.. links.Select(link => new Link($"d{link.A}", $"d{link.B}"))],
        };

    private static ulong SeedWhere(string id, string beats) =>
        (ulong)Enumerable.Range(0, 64).First(seed => Rank.Of(id, (ulong)seed) > Rank.Of(beats, (ulong)seed));
}
