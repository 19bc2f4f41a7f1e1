using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms;
using OrleansGrid.Service.Tests.Faults;

namespace OrleansGrid.Service.Tests.Graphs;

/// <summary>When signals are sent in a cluster of three silos, and where to.</summary>
public sealed class SiloSignalTests
{
    /// <summary>Every other device is selected, and a low bid at its head turns them all over.</summary>
    private static readonly Market FallingPath = SampleMarkets.Graph(
        "independent-set",
        "bid",
        90,
        i => 100 - i,
        Enumerable.Range(1, 89).Select(i => (i - 1, i))
    );

    [Fact]
    public async Task A_bid_sends_nothing_while_nobody_reads_and_the_first_read_has_its_effect_from_two_silos_away()
    {
        await using var cluster = new FaultyCluster(seed: 0);
        MarketInfo[] silos = await StartAsync(cluster, FallingPath);
        long signals = silos.Sum(silo => silo.Counters.Signals);

        await DeviceOperations.SetBidAsync(silos[0], "d0", 1);
        long sentUnread = silos.Sum(silo => silo.Counters.Signals + silo.Counters.BusyDevices) - signals;
        DeviceResult last = (await cluster.Grids[1].Graphs.DeviceAsync(silos[1], "d89")).Outcome;

        Assert.Equal(0, sentUnread);
        Assert.False(Solver.Solve(FallingPath).Devices![89].Selected);
        Assert.True(last.Selected);
    }

    [Fact]
    public async Task A_bid_that_a_killed_silo_had_put_off_still_reaches_the_live_outcomes_with_no_round()
    {
        await using var cluster = new FaultyCluster(seed: 0);
        MarketInfo[] silos = await StartAsync(cluster, FallingPath);
        await DeviceOperations.SetBidAsync(silos[0], "d0", 1);

        await cluster.KillAndReplaceASiloAsync(Array.FindIndex(silos, silo => silo.Counters.Bids == 1));

        await Eventually.PassesAsync(async () =>
            Assert.True(
                (await cluster.InsistAsync(async grid => await grid.Graphs.DeviceAsync(await grid.Markets.GetAsync("m"), "d89"))).Outcome.Selected
            )
        );
    }

    [Fact]
    public async Task Few_signals_of_a_lattice_cross_silos_and_each_silo_has_its_share_of_the_work()
    {
        const int Side = 40;
        var random = new Random(1);
        int[] ids = [.. Enumerable.Range(0, Side * Side).OrderBy(_ => random.Next())];
        IEnumerable<(int, int)> links =
            from i in Enumerable.Range(0, ids.Length)
            from step in new[] { 1, Side }
            where i + step < ids.Length && (step == Side || (i + 1) % Side > 0)
            select (ids[i], ids[i + step]);
        Market lattice = SampleMarkets.Graph("slots", "bid", ids.Length, _ => random.Next(101), links);
        await using var cluster = new FaultyCluster(seed: 0);

        MarketInfo[] silos = await StartAsync(cluster, lattice);

        double signals = silos.Sum(silo => silo.Counters.Signals);
        Assert.InRange(silos.Sum(silo => silo.Counters.SignalsToOtherSilos) / signals, 0.01, 0.15);
        Assert.All(silos, silo => Assert.InRange(silo.Counters.Signals / signals, 0.2, 0.5));
    }

    /// <summary>Imports the market, closes its first round, and gives each silo's view of it.</summary>
    private static async Task<MarketInfo[]> StartAsync(FaultyCluster cluster, Market market)
    {
        await cluster.StartAsync();
        await cluster.Grids[0].Markets.ImportAsync("m", market);
        List<MarketInfo> silos = await cluster.Grids.MapAsync(grid => grid.Markets.GetAsync("m").AsTask());
        Assert.Equal(Solver.Solve(market).Devices!.Sum(row => row.Payment), (await silos[0].CloseRoundAsync(1)).Total);
        return [.. silos];
    }
}
