using System.Collections.Concurrent;
using System.Diagnostics;

namespace OrleansGrid.Cli.Tests.Processes;

/// <summary>A real <c>orleansgrid</c> process that listens on a loopback port of its own, and can be killed and started again.</summary>
internal sealed class ServeProcess(params string[] arguments) : IAsyncDisposable
{
    private readonly ConcurrentQueue<string> _said = new();
    private Process? _process;

    /// <summary>Null leaves the variable unset.</summary>
    public string? OperatorKey { get; init; } = Api.OperatorKey;

    /// <summary>Further environment variables.</summary>
    public Dictionary<string, string> Variables { get; } = [];

    public string[] MoreUrls { get; init; } = [];

    /// <summary>A command that is given the process's own as its last arguments, and becomes it.</summary>
    public string[] Launcher { get; init; } = [];

    public int Id => _process!.Id;

    public string Url { get; } = $"http://127.0.0.1:{Ports.Free()}";

    public Api Api => new(Url, OperatorKey);

    public bool HasExited => _process?.HasExited != false;

    /// <summary>All that it has printed, on either stream.</summary>
    public string Said => string.Join('\n', _said);

    public static Task<ServeProcess> OnFolderAsync(string folder, params string[] more) =>
        new ServeProcess(["serve", "--data", folder, .. more]).StartAsync();

    /// <summary>Starts it, and waits until it is ready.</summary>
    public async Task<ServeProcess> StartAsync()
    {
        Launch();
        await Eventually.PassesAsync(() => HasExited ? Task.CompletedTask : Api.GetAsync("~/health/ready"));
        Assert.False(HasExited, Said);
        return this;
    }

    public void Launch()
    {
        _process?.Dispose();
        string host = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
        string[] command = [.. Launcher, host, typeof(Commands).Assembly.Location, .. arguments, "--urls", string.Join(';', [Url, .. MoreUrls])];
        var start = new ProcessStartInfo(command[0], command[1..])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["ORLEANSGRID_OPERATOR_KEY"] = OperatorKey, ["ORLEANSGRID_TABLES"] = null },
        };
        Variables.ToList().ForEach(variable => start.Environment[variable.Key] = variable.Value);
        _process = Process.Start(start)!;
        _process.OutputDataReceived += (_, line) => _said.Enqueue(line.Data ?? "");
        _process.ErrorDataReceived += (_, line) => _said.Enqueue(line.Data ?? "");
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    /// <summary>SIGKILL.</summary>
    public Task KillAsync()
    {
        _process!.Kill();
        return ExitCodeAsync();
    }

    public async Task SignalAsync(string signal)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no such signal.");
        using var kill = Process.Start("/bin/sh", ["-c", $"kill -{signal} {_process!.Id}"]);
        await kill.WaitForExitAsync();
    }

    public async Task<int> ExitCodeAsync()
    {
        await _process!.WaitForExitAsync().WaitAsync(Eventually.Patience);
        return _process.ExitCode;
    }

    /// <summary>Runs a command that calls this service, such as <c>audit</c>, as its operator.</summary>
    public async Task<Run> RunAsync(string market, params string[] command)
    {
        using var folder = new TempFolder();
        return await Run.Of([.. command, "--url", Url, "--market", market, "--key-file", folder.Write("key", OperatorKey!)]);
    }

    public async Task AssertAuditPassesAsync(string market)
    {
        Run audit = await RunAsync(market, "audit");
        Assert.True(audit.ExitCode == 0, audit.Output + audit.Error);
    }

    public async ValueTask DisposeAsync()
    {
        await (HasExited ? Task.CompletedTask : KillAsync());
        _process?.Dispose();
        _process = null;
    }
}
