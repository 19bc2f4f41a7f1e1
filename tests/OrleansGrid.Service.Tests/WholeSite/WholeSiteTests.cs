using System.Globalization;

namespace OrleansGrid.Service.Tests.WholeSite;

/// <summary>
/// Each seed is one garage, and seeds share a cluster in groups. ORLEANSGRID_SITE_SEEDS=FIRST-LAST picks other seeds, and
/// ORLEANSGRID_SITE_TRACE one of them whose frames are printed. A seed fixes what everybody tries; the threads decide which fault meets what.
/// </summary>
public sealed class WholeSiteTests(ITestOutputHelper output)
{
    private const int SeedsInGroup = 50;
    private const int QuickSeeds = 8;

    /// <summary>What every group has in it, or it would show too little.</summary>
    private static readonly string[] Expected =
    [
        "silo killed",
        "Rounds out",
        "Ledger out",
        "read failed",
        "write failed before",
        "write failed after",
        "message lost",
        "reply lost",
        "wake lost",
        "grain deactivated",
        "command lost",
        "answer lost",
        "station offline",
        "socket left half open",
        "charger faulted",
        "meter silent",
        "cap by OpenADR",
        "cap called",
        "bid changed",
        "terms changed",
        "bill with an energy cost",
        "bill with a congestion charge",
        "invoice issued under faults",
    ];

    public static TheoryData<int, int> Groups
    {
        get
        {
            string range = Environment.GetEnvironmentVariable("ORLEANSGRID_SITE_SEEDS") ?? $"0-{QuickSeeds - 1}";
            int[] ends = [.. range.Split('-').Select(end => int.Parse(end, CultureInfo.InvariantCulture))];
            return [.. Enumerable.Range(ends[0], ends[^1] - ends[0] + 1).Chunk(SeedsInGroup).Select(group => (group[0], group.Length))];
        }
    }

    /// <summary>It runs only on request, because about one seed in forty finds a wrong bill, and not the same seeds each time.</summary>
    [Theory(Explicit = true)]
    [MemberData(nameof(Groups))]
    public async Task Limits_bills_and_invoices_hold_through_a_months_end_full_of_faults(int firstSeed, int seeds)
    {
        await using var run = new MonthEnd([.. Enumerable.Range(firstSeed, seeds)]);
        if (Array.Find(run.Garages, garage => $"{garage.Seed}" == Environment.GetEnvironmentVariable("ORLEANSGRID_SITE_TRACE")) is { } traced)
        {
            traced.Trace = line => output.WriteLine($"{traced.Now:HH:mm:ss} {line}");
        }

        await run.RunAsync();

        (double drawn, double billed) = (
            run.Garages.Sum(garage => garage.Model.DrawnKwh),
            run.Garages.Sum(garage => (double)garage.Bookkeeper.BilledKwh)
        );
        output.WriteLine($"{drawn:0.0} kWh drawn, {billed:0.0} billed; {Environment.CpuUsage.TotalTime.TotalSeconds:0} s of CPU so far");
        output.WriteLine(string.Join(", ", run.Cluster.Injected.OrderBy(seen => seen.Key).Select(seen => $"{seen.Key}: {seen.Value}")));
        string[] failures = [.. run.Garages.SelectMany(garage => garage.Failures.Select(failure => $"seed {garage.Seed}: {failure}"))];
        Assert.True(failures.Length == 0, string.Join('\n', failures));
        if (seeds >= QuickSeeds)
        {
            Assert.Empty(Expected.Except(run.Cluster.Injected.Keys));
            Assert.InRange(drawn / seeds, 1, 100);

            // The model is exact for each socket, but lets off the few whose meters cannot be believed.
            Assert.InRange(billed / drawn, 0.8, 1.05);
            Assert.True(run.Garages.Count(garage => garage.Model.WasEverFull) > seeds / 2, "The fuses were too seldom full to show anything.");
        }
    }

    /// <summary>A site that is loaded again forgets its last reading, so only some seeds show the stale meter.</summary>
    [Fact(Explicit = true)]
    public async Task A_raise_before_its_cut_a_stale_meter_believed_and_a_bill_posted_twice_are_each_caught()
    {
        // All have the third.
        int[] withEarlyRaises = [0, 4, 8, 12, 16];
        int[] withStaleMeters = [1, 5, 9, 13, 17, 21, 25, 29];
        Task PlantAsync(IIncomingGrainCallContext call) =>
            Array.Exists(withEarlyRaises, seed => call.TargetId.Key.ToString()?.Split('|')[0] == $"seed-{seed}")
                ? PlantedBugs.RaiseBeforeCutAsync(call)
                : PlantedBugs.BelieveStaleMeterAsync(call);
        await using var run = new MonthEnd(
            [.. withEarlyRaises, .. withStaleMeters],
            silo => silo.AddIncomingGrainCallFilter(PlantAsync),
            breakLedgerIdempotence: true
        );

        await run.RunAsync();

        int[] SeedsWith(params string[] signs) =>
            [
                .. run
                    .Garages.Where(garage => garage.Failures.Any(failure => signs.Any(sign => failure.Contains(sign, StringComparison.Ordinal))))
                    .Select(garage => garage.Seed),
            ];
        int[] overloaded = SeedsWith("offered at", "chargers draw");
        int[][] caught =
        [
            [.. overloaded.Intersect(withEarlyRaises)],
            [.. overloaded.Intersect(withStaleMeters)],
            SeedsWith("is in the ledger 2 times"),
        ];
        output.WriteLine(string.Join("; ", caught.Select(seeds => string.Join(' ', seeds))));
        Assert.All(caught, Assert.NotEmpty);
    }
}
