namespace OrleansGrid.Benchmarks;

/// <summary>Runs each job of a plan, whether or not an earlier one failed, and prints what each took.</summary>
internal static class JobRunner
{
    /// <summary>Marks a process that runs one job for another.</summary>
    public const string Option = "--job";

    /// <summary>Returns whether all passed.</summary>
    public static async Task<bool> RunAllAsync(Plan plan, CancellationToken stop)
    {
        long start = Stopwatch.GetTimestamp();
        Plan[][] stages = Suite.StagesOf(plan);
        bool inThisProcess = plan.IsTiny || stages is [[_]];
        List<string> failed = [];
        foreach (Plan[] stage in stages)
        {
            stop.ThrowIfCancellationRequested();
            bool[] passed = await Task.WhenAll(
                stage.Select(job => TimeAsync(job, () => inThisProcess ? RunHereAsync(job, stop) : RunApartAsync(job, stage.Length, stop)))
            );
            failed.AddRange(stage.Where((_, i) => !passed[i]).Select(Suite.NameOf));
        }

        string verdict = failed.Count == 0 ? "every check passed" : $"FAILED: {string.Join("; ", failed)}";
        Console.WriteLine($"== the run took {Report.Time(Stopwatch.GetElapsedTime(start))}; {verdict}");
        return failed.Count == 0;
    }

    public static async Task<bool> RunHereAsync(Plan job, CancellationToken stop)
    {
        try
        {
            await Task.Run(() => Suite.RunAsync(job), stop).WaitAsync(stop);
            return true;
        }
        catch (Exception e) when (!stop.IsCancellationRequested)
        {
            await Console.Error.WriteLineAsync($"error: {Suite.NameOf(job)}: {(e is WrongResultException ? e.Message : e)}");
            return false;
        }
    }

    /// <summary>A process of its own, so that no job has another's heap. Jobs that run at once divide the cores.</summary>
    private static async Task<bool> RunApartAsync(Plan job, int atOnce, CancellationToken stop)
    {
        var start = new ProcessStartInfo(
            ThisProgram.Path,
            [
                .. job.Names,
                Option,
                .. job.Mechanisms.SelectMany(mechanism => new[] { "--mechanism", mechanism }),
                .. job.Devices is { } count ? new[] { "--devices", $"{count}" } : [],
            ]
        );
        if (atOnce > 1)
        {
            start.Environment["DOTNET_PROCESSOR_COUNT"] = $"{Math.Max(1, Environment.ProcessorCount / atOnce)}";
        }

        using Process process = Process.Start(start)!;
        await using CancellationTokenRegistration onStop = stop.Register(() => process.Kill(entireProcessTree: true));
        await process.WaitForExitAsync(CancellationToken.None);
        return process.ExitCode == 0;
    }

    private static async Task<bool> TimeAsync(Plan job, Func<Task<bool>> run)
    {
        long start = Stopwatch.GetTimestamp();
        bool passed = await run();
        Console.WriteLine($"== {Suite.NameOf(job)} {(passed ? "took" : "FAILED after")} {Report.Time(Stopwatch.GetElapsedTime(start))}");
        return passed;
    }
}
