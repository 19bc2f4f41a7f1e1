using System.Collections.Concurrent;
using System.Globalization;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Faults;

/// <summary>
/// Each seed is one market. Seeds share a cluster in groups, so that a silo's death, which takes seconds, strikes many at once.
/// ORLEANSGRID_FAULT_SEEDS=FIRST-LAST picks other seeds. A seed fixes the requests; the threads still decide which fault meets which.
/// </summary>
public sealed class FaultTests(ITestOutputHelper output)
{
    private const int SeedsInGroup = 50;
    private const int Steps = 12;

    public static TheoryData<int> FirstSeeds
    {
        get
        {
            int[] range =
            [
                .. (Environment.GetEnvironmentVariable("ORLEANSGRID_FAULT_SEEDS") ?? "0-199")
                    .Split('-')
                    .Select(end => int.Parse(end, CultureInfo.InvariantCulture) / SeedsInGroup),
            ];
            return [.. Enumerable.Range(range[0], range[^1] - range[0] + 1).Select(group => group * SeedsInGroup)];
        }
    }

    [Theory]
    [MemberData(nameof(FirstSeeds))]
    public async Task No_write_link_round_payment_or_limit_is_lost_to_faults(int firstSeed)
    {
        await using var cluster = new FaultyCluster(firstSeed);

        Scenario[] scenarios = ScenariosOf(cluster, firstSeed, SeedsInGroup);

        IReadOnlyCollection<string> failures = await RunAsync(cluster, scenarios, kills: true);

        output.WriteLine(string.Join(", ", cluster.Injected.OrderBy(fault => fault.Key).Select(fault => $"{fault.Key}: {fault.Value}")));
        int roundsOfChanges = scenarios.OfType<GraphScenario>().Sum(scenario => scenario.RoundsOfChanges);
        output.WriteLine($"rounds that stored only changes: {roundsOfChanges}");
        Assert.True(failures.Count == 0, string.Join("\n\n", failures.Take(3)));
        Assert.Equal(8, cluster.Injected.Count);
        Assert.NotEqual(0, roundsOfChanges);
        Assert.Contains(scenarios, scenario => scenario.FormerDevices > 0);
    }

    [Fact]
    public async Task A_ledger_that_is_not_idempotent_is_caught()
    {
        await using var cluster = new FaultyCluster(0) { BreakLedgerIdempotence = true };

        Assert.Contains(
            await RunAsync(cluster, ScenariosOf(cluster, 0, 25), kills: false),
            failure => failure.Contains("The ledger has", StringComparison.Ordinal)
        );
    }

    private static Scenario[] ScenariosOf(FaultyCluster cluster, int firstSeed, int seeds) =>
        [
            .. Enumerable
                .Range(firstSeed, seeds)
                .Select(seed =>
                    seed % 16 == 7 ? new PeerScenario(cluster, seed)
                    : Solver.MechanismNames[seed % Solver.MechanismNames.Count] is var name && name == "charging"
                        ? (Scenario)new ChargingScenario(cluster, seed)
                    : new GraphScenario(cluster, seed, name)
                ),
        ];

    private static async Task<IReadOnlyCollection<string>> RunAsync(FaultyCluster cluster, Scenario[] scenarios, bool kills)
    {
        var failures = new ConcurrentDictionary<int, string>();
        Task EachAsync(Func<Scenario, Task> act) =>
            scenarios
                .Where(scenario => !failures.ContainsKey(scenario.Seed))
                .EachAsync(async scenario =>
                {
                    if (await Record.ExceptionAsync(() => act(scenario)) is { } failure)
                    {
                        failures[scenario.Seed] = $"seed {scenario.Seed}: {failure}";
                    }
                });

        var random = new Random(scenarios[0].Seed);
        (int killAt, int missedGate) = (random.Next(1, Steps), 2 * random.Next(2, Steps / 2));
        await cluster.StartAsync();
        cluster.IsFaulty = true;
        await EachAsync(scenario => scenario.BeginAsync());

        // Odd steps are at a gate, and even ones seven minutes into its slot. One gate is missed.
        for (int step = 0; step < Steps; step++)
        {
            Task working = EachAsync(scenario => scenario.StepAsync());
            await Task.Delay(step == killAt ? random.Next(100) : 0);
            await Task.WhenAll(working, kills && step == killAt ? cluster.KillAndReplaceASiloAsync() : Task.CompletedTask);
            await (
                step == Steps - 1 ? EachAsync(scenario => (scenario as ChargingScenario)?.LeaveAsync() ?? Task.CompletedTask) : Task.CompletedTask
            );
            cluster.Clock.MoveTo(
                RandomMarkets.Evening.AddMinutes(
                    (step / 2 * 15)
                        + (
                            step % 2 == 1 ? 7
                            : step == missedGate ? 3
                            : 0
                        )
                )
            );
        }

        cluster.IsFaulty = false;
        cluster.Clock.MoveTo(RandomMarkets.Evening.AddMinutes(Steps / 2 * 15));
        await EachAsync(scenario => scenario.CheckAsync());
        return [.. failures.Values];
    }
}
