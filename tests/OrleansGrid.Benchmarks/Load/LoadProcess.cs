namespace OrleansGrid.Benchmarks.Load;

internal enum LoadKind
{
    Http,
    Chargers,
}

/// <summary>This program started again to send load, so that the load shares no heap or thread pool with the service. It stays warm between runs.</summary>
internal sealed class LoadProcess(Process process) : Conversation(process.StandardOutput, process.StandardInput), IDisposable
{
    public const string Option = "--load";

    public static LoadProcess Start(LoadKind kind)
    {
        var start = new ProcessStartInfo(ThisProgram.Path, [Option, $"{kind}"])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            Environment =
            {
                // One thread waits on every socket and handles each reply itself. A thread pool would spin on the service's cores.
                ["DOTNET_SYSTEM_NET_SOCKETS_INLINE_COMPLETIONS"] = "1",
                ["DOTNET_SYSTEM_NET_SOCKETS_THREAD_COUNT"] = "1",
                ["DOTNET_gcServer"] = "0",
            },
        };
        return new LoadProcess(Process.Start(start)!);
    }

    /// <summary>The started process's side. It runs one load after another until the benchmark is gone, and returns the exit code.</summary>
    public static async Task<int> ServeAsync(LoadKind kind)
    {
        var benchmark = new Conversation(Console.In, Console.Out);
        try
        {
            while (true)
            {
                await (kind == LoadKind.Http ? HttpLoad.SendAsync(benchmark) : ChargerLoad.SendAsync(benchmark));
            }
        }
        catch (Exception e) when (e is WrongResultException or EndOfStreamException)
        {
            await Console.Error.WriteLineAsync($"error: {e.Message}");
            return 1;
        }
    }

    public void Dispose()
    {
        process.Kill();
        process.Dispose();
    }
}
