using System.Collections.Concurrent;
using OrleansGrid.Cli.Output;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Mechanisms.Comparison;

namespace OrleansGrid.Cli.Sizing;

/// <summary>A limit that had no room for one more car on some phase, and for how long.</summary>
internal sealed record FullLimit(string Id, string? Name, int Amps, long Minutes);

/// <summary>How one rule does at one size. <c>PeakAmps</c> is the cars' own, on the busiest phase of any limit.</summary>
internal sealed record Trial(int Size, string Rule, decimal FilledShare, decimal Kwh, decimal? EnergyCost, long PeakAmps, long OverloadedMinutes)
{
    /// <summary>The longest full first.</summary>
    public required FullLimit[] FullLimits { get; init; }

    public bool OverloadsRoot { get; init; }

    public bool Meets(decimal share) => FilledShare >= share && OverloadedMinutes == 0;
}

/// <summary>Runs the rules on the markets of many sizes, each pair once, on every core.</summary>
internal sealed class Sweep(Func<int, Market> marketOf, string unit, Progress progress, CancellationToken stop)
{
    private const int MostFullLimits = 3;

    private readonly ConcurrentDictionary<int, Lazy<Market>> _markets = new();
    private readonly ConcurrentDictionary<(int, string), Lazy<Trial>> _trials = new();

    public Trial At(int size, string rule) => _trials.GetOrAdd((size, rule), _ => new Lazy<Trial>(() => Run(size, rule))).Value;

    /// <summary>By size, and then in the order of the rules.</summary>
    public Trial[] AllAt(params int[] sizes) =>
        InParallel([.. sizes.SelectMany(_ => RuleComparison.Rules, (size, rule) => (size, rule))], job => At(job.size, job.rule));

    /// <summary>The last jobs are the longest, so they start first.</summary>
    public TResult[] InParallel<TJob, TResult>(IReadOnlyList<TJob> jobs, Func<TJob, TResult> run)
    {
        var results = new TResult[jobs.Count];
        try
        {
            Parallel.ForEach(
                Partitioner.Create(Enumerable.Range(0, jobs.Count).Reverse(), EnumerablePartitionerOptions.NoBuffering),
                new ParallelOptions { CancellationToken = stop, MaxDegreeOfParallelism = Environment.ProcessorCount },
                place => results[place] = run(jobs[place])
            );
        }
        catch (AggregateException e) when (e.InnerException is InvalidInputException or OperationCanceledException)
        {
            throw e.InnerException;
        }

        return results;
    }

    private static IEnumerable<FullLimit> FullLimitsOf(Market market, IEnumerable<LimitLoad> loads)
    {
        int leastAmps = Math.Max(1, market.Devices.Min(device => device.MinAmps));
        bool IsFull(LoadPeriod period) => period.Amps.Zip(period.AllowedAmps).Any(phase => phase.First > 0 && phase.Second - phase.First < leastAmps);

        return loads
            .Select(load => new FullLimit(
                load.Limit.Id,
                load.Limit.Name,
                load.Limit.Amps,
                load.Periods.Where(IsFull).Sum(period => period.EndSlot - period.FirstSlot) * market.Rules.Slots.Minutes
            ))
            .Where(limit => limit.Minutes > 0)
            .OrderByDescending(limit => limit.Minutes);
    }

    private Trial Run(int size, string rule)
    {
        stop.ThrowIfCancellationRequested();
        progress.Report(() => $"run {_trials.Count}: {rule} with {size} {unit}");
        Market market = _markets.GetOrAdd(size, _ => new Lazy<Market>(() => marketOf(size))).Value;
        (RuleOutcome outcome, IReadOnlyList<LimitLoad> loads) = RuleComparison.Unpriced(market, rule);
        long overloaded = outcome.OverloadedSlots * market.Rules.Slots.Minutes;
        return new Trial(size, rule, outcome.FilledShare, outcome.Kwh, outcome.EnergyCost, outcome.PeakAmps, overloaded)
        {
            FullLimits = [.. FullLimitsOf(market, loads).Take(MostFullLimits)],
            OverloadsRoot = loads.Any(load => load.Limit.Parent is null && load.OverloadedSlots > 0),
        };
    }
}
