using OrleansGrid.Benchmarks.Library;
using OrleansGrid.Benchmarks.Quality;
using OrleansGrid.Benchmarks.Service;
using OrleansGrid.Benchmarks.Sites;

namespace OrleansGrid.Benchmarks;

/// <summary>The benchmarks by name.</summary>
internal static class Suite
{
    /// <summary>These share a market for each mechanism, since it takes longer to load than they take to run.</summary>
    private static readonly (string Name, Func<LoadedMarket, Plan, Task> Run)[] OnLoadedMarket =
    [
        ("memory", DeviceMemory.RunAsync),
        ("one-bid", OneBid.RunAsync),
        ("bids", BidRate.RunAsync),
        ("close", RoundClose.RunAsync),
    ];

    private static readonly (string Name, Func<Plan, Task> Run)[] OnTheirOwn =
    [
        ("million", MillionDevices.RunAsync),
        ("solve", InMemory(SolveCost.Run)),
        ("pricing", InMemory(PricingSpeedup.Run)),
        ("charging", ChargingCost.RunAsync),
        ("crowd", Crowd.RunAsync),
        ("gates", Gates.RunAsync),
        ("ocpp", ChargerTraffic.RunAsync),
        ("meters", MeteredSites.RunAsync),
        ("large-site", LargeSite.RunAsync),
        ("planned-site", LargeSite.RunPlannedAsync),
        ("console", ConsolePages.RunAsync),
        ("arrival", InMemory(ArrivalCost.Run)),
        ("planned-replay", PlannedReplay.RunAsync),
        ("worst-stay", WorstStay.RunAsync),
        ("old-age", OldAge.RunAsync),
        ("graph-quality", GraphQuality.RunAsync),
        ("charging-quality", ChargingQuality.RunAsync),
        ("plan-quality", PlanQuality.RunAsync),
        ("lies", Lies.RunAsync),
    ];

    public static string[] Names { get; } = [.. OnLoadedMarket.Select(each => each.Name), .. OnTheirOwn.Select(each => each.Name)];

    public static Plan[] JobsOf(Plan plan)
    {
        string[] sharing = [.. OnLoadedMarket.Select(each => each.Name).Intersect(plan.Names)];
        return
        [
            .. plan.Mechanisms.Where(_ => sharing.Length > 0).Select(mechanism => plan with { Names = sharing, Mechanisms = [mechanism] }),
            .. plan.Names.Except(sharing).Select(name => plan with { Names = [name] }),
        ];
    }

    public static async Task RunAsync(Plan job)
    {
        if (Array.Find(OnTheirOwn, each => each.Name == job.Names[0]).Run is { } alone)
        {
            await alone(job);
            return;
        }

        await using LoadedMarket market = await LoadedMarket.LoadAsync(
            GeneratedGraphs.Geometric(job.Mechanisms[0], job.Devices ?? job.Size(100_000, tiny: 500))
        );
        foreach ((_, Func<LoadedMarket, Plan, Task> run) in OnLoadedMarket.Where(each => job.Names.Contains(each.Name)))
        {
            await run(market, job);
        }
    }

    private static Func<Plan, Task> InMemory(Action<Plan> run) => plan => Task.Run(() => run(plan));
}
