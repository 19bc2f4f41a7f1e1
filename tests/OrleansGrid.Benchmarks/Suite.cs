using OrleansGrid.Benchmarks.Library;
using OrleansGrid.Benchmarks.Quality;
using OrleansGrid.Benchmarks.Service;
using OrleansGrid.Benchmarks.Sites;
using OrleansGrid.Benchmarks.Soak;

namespace OrleansGrid.Benchmarks;

/// <summary>The benchmarks by name.</summary>
internal static class Suite
{
    /// <summary>These share a market for each mechanism, since it takes longer to load than they take to run. Those that read live outcomes come last.</summary>
    private static readonly (string Name, Func<LoadedMarket, Plan, Task> Run)[] OnLoadedMarket =
    [
        ("memory", DeviceMemory.RunAsync),
        ("close", RoundClose.RunAsync),
        ("bids", BidRate.RunAsync),
        ("one-bid", OneBid.RunAsync),
    ];

    private static readonly (string Name, Func<Plan, Task> Run)[] OnTheirOwn =
    [
        ("million", MillionDevices.RunAsync),
        ("crossing", CrossingSignals.RunAsync),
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
        ("soak", YearSoak.RunAsync),
        ("graph-quality", GraphQuality.RunAsync),
        ("charging-quality", ChargingQuality.RunAsync),
        ("plan-quality", PlanQuality.RunAsync),
        ("lies", Lies.RunAsync),
    ];

    /// <summary>Each takes many minutes.</summary>
    private static readonly string[] OnlyByName = ["soak", "plan-quality", "lies"];

    /// <summary>They time nothing, and CP-SAT searches on one core.</summary>
    private static readonly string[] SideBySide = ["graph-quality", "charging-quality"];

    /// <summary>At the tiny size, they do little but wait for gates.</summary>
    private static readonly string[] SideBySideIfTiny = ["large-site", "planned-site", "console"];

    public static string[] Names { get; } = [.. OnLoadedMarket.Select(each => each.Name), .. OnTheirOwn.Select(each => each.Name)];

    public static string[] DefaultNames(bool isTiny) => isTiny ? Names : [.. Names.Except(OnlyByName)];

    /// <summary>The stages run one after another, and the jobs of a stage at once.</summary>
    public static Plan[][] StagesOf(Plan plan)
    {
        string[] sharing = [.. OnLoadedMarket.Select(each => each.Name).Intersect(plan.Names)];
        string[] together = plan.Size(SideBySide, tiny: SideBySideIfTiny);
        return
        [
            .. plan.Mechanisms.Where(_ => sharing.Length > 0).Select(mechanism => new[] { plan with { Names = sharing, Mechanisms = [mechanism] } }),
            .. plan
                .Names.Except(sharing)
                .GroupBy(name => together.Contains(name) ? together[0] : name, name => plan with { Names = [name] })
                .Select(stage => stage.ToArray()),
        ];
    }

    public static string NameOf(Plan job) =>
        OnLoadedMarket.Any(each => each.Name == job.Names[0]) ? $"{string.Join(", ", job.Names)} of {job.Mechanisms[0]}" : job.Names[0];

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
