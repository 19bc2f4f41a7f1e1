using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Demo;

/// <summary>A generated graph market beside the street: a block of heat pumps, of which no two neighbours may run at once.</summary>
internal sealed class HeatPumps(Grid grid, MarketInfo market, Random random)
{
    public const string MarketId = "heat-pumps";

    private const int Side = 6;
    private const int MaxBid = 10;
    private const int SlotsPerRound = 4;
    private const int SlotsPerSettlement = 24;

    public static async Task<HeatPumps> OpenAsync(Grid grid, int seed)
    {
        var random = new Random(seed);
        IEnumerable<int> all = Enumerable.Range(0, Side * Side);
        var rules = new MarketRules
        {
            Mechanism = "independent-set",
            Tick = 0.1m,
            MaxBid = MaxBid,
            Seed = (ulong)seed,
        };
        await grid.Markets.ImportAsync(
            MarketId,
            new Market(rules)
            {
                Name = "A generated block of heat pumps",
                Devices = [.. all.Select(pump => new Device(IdOf(pump)) { Bid = NextBid(random) })],
                Links =
                [
                    .. all.Where(pump => pump % Side > 0).Select(pump => new Link(IdOf(pump - 1), IdOf(pump))),
                    .. all.Skip(Side).Select(pump => new Link(IdOf(pump - Side), IdOf(pump))),
                ],
            }
        );
        return new HeatPumps(grid, await grid.Markets.GetAsync(MarketId), random);
    }

    /// <summary>One pump changes its mind each slot, which leaves a bid that the user sets standing for a while.</summary>
    public async Task StepAsync(long slot)
    {
        if (slot % SlotsPerRound == 0)
        {
            await market.CloseRoundAsync(await market.PostedThroughAsync() + 1);
        }

        if (slot % SlotsPerSettlement == 0)
        {
            await grid.Ledger.SettleIfAnyAsync(market);
        }

        await DeviceOperations.SetBidAsync(market, IdOf(random.Next(Side * Side)), NextBid(random));
    }

    private static string IdOf(int pump) => $"pump-{pump + 1}";

    private static decimal NextBid(Random random) => random.Next(5, MaxBid * 10) / 10m;
}
