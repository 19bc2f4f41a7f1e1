using System.Collections.Concurrent;
using System.Globalization;
using OrleansGrid.Charging.Faults;

namespace OrleansGrid.Charging.Tests.WholeSite;

/// <summary>ORLEANSGRID_CORE_SEEDS=FIRST-LAST picks other seeds. A single one prints all that happens.</summary>
public sealed class SiteSimulationTests(ITestOutputHelper output)
{
    private const int QuickSeeds = 60;

    private static readonly int[] Seeds =
    [
        .. (Environment.GetEnvironmentVariable("ORLEANSGRID_CORE_SEEDS") ?? $"0-{QuickSeeds - 1}")
            .Split('-')
            .Select(end => int.Parse(end, CultureInfo.InvariantCulture)),
    ];

    [Fact]
    public void No_fault_overloads_a_limit_or_makes_a_bill_or_an_invoice_wrong()
    {
        var failed = new ConcurrentBag<Outcome>();
        var seen = new ConcurrentDictionary<string, int>();
        int count = Seeds[^1] - Seeds[0] + 1;
        Parallel.For(
            Seeds[0],
            Seeds[^1] + 1,
            new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount },
            seed =>
            {
                Outcome outcome = SiteRun.Play(seed, trace: count == 1 ? output.WriteLine : null);
                foreach (string name in outcome.Seen)
                {
                    seen.AddOrUpdate(name, 1, (_, seeds) => seeds + 1);
                }

                if (outcome.Failures.Count > 0)
                {
                    failed.Add(outcome);
                }
            }
        );

        output.WriteLine(
            $"Of {count} seeds: {string.Join(", ", seen.OrderByDescending(each => each.Value).Select(each => $"{each.Key} {each.Value}"))}"
        );
        IEnumerable<string> first = failed
            .OrderBy(each => each.Seed)
            .Take(100)
            .Select(each => $"Seed {each.Seed}: {string.Join("; ", each.Failures)}");
        Assert.True(failed.IsEmpty, $"{failed.Count} seeds failed.\n{string.Join('\n', first)}");
        if (count >= QuickSeeds)
        {
            AssertWasNotIdle(seen, count);
        }
    }

    [Fact]
    public void A_seed_replays_exactly()
    {
        static List<string> TraceOf(int seed)
        {
            var trace = new List<string>();
            SiteRun.Play(seed, trace: trace.Add);
            return trace;
        }

        Assert.All(Enumerable.Range(0, 3), seed => Assert.Equal(TraceOf(seed), TraceOf(seed)));
        Assert.NotEqual(TraceOf(0), TraceOf(1));
    }

    [Theory]
    [InlineData(nameof(PlantedBug.RaiseBeforeCut), "chargers draw")]
    [InlineData(nameof(PlantedBug.BillPostedTwice), "is there 2 times")]
    [InlineData(nameof(PlantedBug.StaleMeterBelieved), "chargers draw")]
    public void A_planted_bug_is_caught(string bug, string failure)
    {
        Outcome? caught = Enumerable
            .Range(0, QuickSeeds)
            .Select(seed => SiteRun.Play(seed, Enum.Parse<PlantedBug>(bug)))
            .FirstOrDefault(outcome => outcome.Failures is [var first, ..] && first.Contains(failure, StringComparison.Ordinal));

        Assert.NotNull(caught);
        output.WriteLine($"Seed {caught.Seed}: {caught.Failures[0]}");
        Assert.Empty(SiteRun.Play(caught.Seed).Failures);
    }

    private static void AssertWasNotIdle(IReadOnlyDictionary<string, int> seen, int count)
    {
        string[] usual = [Signs.Charged, Signs.Full, Signs.Congested, Signs.ReadAtEnd, Signs.TwoMonths];
        string[] rare = [.. Enum.GetNames<Mishap>(), Signs.LateLine, Alarm.MeterFailed, Alarm.OverLimit, Alarm.Overdraw, Alarm.MissingPrice];
        Assert.All(usual, sign => Assert.InRange(seen.GetValueOrDefault(sign), count / 2, count));
        Assert.Empty(rare.Except(seen.Keys));
    }
}
