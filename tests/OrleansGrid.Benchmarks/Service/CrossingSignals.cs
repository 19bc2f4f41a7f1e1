using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Orleans.Runtime.Placement;
using Orleans.TestingHost;
using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Grains.Hosting;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Storage.Embedded;

namespace OrleansGrid.Benchmarks.Service;

/// <summary>The share of new bids' signals that go from one of three silos to another, as the service places devices and at random.</summary>
internal static class CrossingSignals
{
    private const int Silos = 3;

    public static async Task RunAsync(Plan plan)
    {
        Market document = GeneratedGraphs.Geometric(plan.Mechanisms[0], plan.Size(20_000, tiny: 300));
        (Sent placed, Sent atRandom) = (await CountAsync(document, placesAtRandom: false), await CountAsync(document, placesAtRandom: true));
        Report.AtMost(
            $"{document.Rules.Mechanism}: share of signals that cross silos",
            (double)placed.Crossing / placed.Signals,
            0.15,
            $"{Report.Share(atRandom.Crossing, atRandom.Signals)} at random, where a message carries {(double)atRandom.Crossing / atRandom.Messages:0.0} signals"
        );
    }

    private static async Task<Sent> CountAsync(Market document, bool placesAtRandom)
    {
        using var folder = new TempFolder();
        await using var storage = EmbeddedStorage.Open(folder.Root, flushToDisk: false);
        var builder = new InProcessTestClusterBuilder(Silos);
        (builder.Options.ConfigureFileLogging, builder.Options.InitializeClientOnDeploy) = (false, false);
        builder.ConfigureSilo(
            (_, silo) =>
            {
                silo.UseGrid(new SharedRows(storage.Rows), new GridOptions()).ConfigureLogging(logging => logging.ClearProviders());
                if (placesAtRandom)
                {
                    silo.AddPlacementDirector<DistrictPlacement, RandomDirector>();
                }
            }
        );
        await using InProcessTestCluster cluster = builder.Build();
        await cluster.DeployAsync();
        Grid[] grids = [.. cluster.Silos.Select(silo => silo.ServiceProvider.GetRequiredService<Grid>())];
        await grids[0].Markets.ImportAsync(BenchService.MarketId, document);
        List<MarketInfo> silos = await grids.MapAsync(grid => grid.Markets.GetAsync(BenchService.MarketId).AsTask());
        await silos[0].CloseRoundAsync(1);

        var before = Sent.By(silos);
        var random = new Random(2);
        Device[] devices =
        [
            .. document.Devices.Select(device => random.Next(10) == 0 ? device with { Bid = GeneratedGraphs.NextBid(random) } : device),
        ];
        await devices.Except(document.Devices).EachAsync(device => DeviceOperations.SetBidAsync(silos[0], device.Id, device.Bid));
        Round round = await silos[0].CloseRoundAsync(2);
        var after = Sent.By(silos);

        List<DeviceResult> stored = await Paging
            .AllAsync(page => grids[0].Graphs.OutcomesAsync(silos[0], round.Number, page))
            .Select(row => row.ToResult())
            .ToListAsync();
        Check.Same(
            [.. Solver.Solve(document with { Devices = devices }).Devices!.OrderBy(row => row.Id, StringComparer.Ordinal)],
            stored,
            "a round on three silos"
        );
        await cluster.Silos.ToArray().EachAsync(cluster.KillSiloAsync);
        return new Sent(after.Signals - before.Signals, after.Crossing - before.Crossing, after.Messages - before.Messages);
    }

    private sealed record Sent(long Signals, long Crossing, long Messages)
    {
        public static Sent By(List<MarketInfo> silos) =>
            new(
                silos.Sum(silo => silo.Counters.Signals),
                silos.Sum(silo => silo.Counters.SignalsToOtherSilos),
                silos.Sum(silo => silo.Counters.SignalMessages)
            );
    }

    private sealed class RandomDirector : IPlacementDirector
    {
        public Task<SiloAddress> OnAddActivation(PlacementStrategy strategy, PlacementTarget target, IPlacementContext context) =>
            Task.FromResult(Random.Shared.GetItems(context.GetCompatibleSilos(target), 1)[0]);
    }
}
