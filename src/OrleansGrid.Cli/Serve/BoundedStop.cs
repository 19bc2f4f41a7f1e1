using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using OrleansGrid.Server.Health;

namespace OrleansGrid.Cli.Serve;

/// <summary>
/// Gives up on a server that does not stop. A silo whose storage is gone keeps trying to write its farewell for minutes, and heeds no token.
/// Giving up loses nothing, since all that was acknowledged is stored, and the other silos take it for a crash.
/// </summary>
internal static class BoundedStop
{
    // Under the 30 s after which a signal ends any command, and so inside the chart's grace period.
    private static readonly TimeSpan Longest = TimeSpan.FromSeconds(25);

    // A silo with working storage has usually stopped by now.
    private static readonly TimeSpan BeforeProbing = TimeSpan.FromSeconds(3);

    /// <summary>Runs the server as <see cref="Hosts.RunAsync"/> does.</summary>
    public static async Task<int> RunAsync(WebApplication app, Func<Task<int>> work, CancellationToken stop)
    {
        StorageWatch storage = app.Services.GetRequiredService<StorageWatch>();
        using var stopping = CancellationTokenSource.CreateLinkedTokenSource(stop, app.Lifetime.ApplicationStopping);
        Task<int> running = Hosts.RunAsync(app, work, stop);
        await Task.WhenAny(running, Task.Delay(Timeout.Infinite, stopping.Token));

        var deadline = Task.Delay(Longest, CancellationToken.None);
        while (!running.IsCompleted && !deadline.IsCompleted)
        {
            await Task.WhenAny(running, deadline, Task.Delay(BeforeProbing, CancellationToken.None));
            if (!running.IsCompleted)
            {
                await Task.WhenAny(running, deadline, storage.ProbeAsync());
            }

            if (!running.IsCompleted && storage.Fault is { } fault)
            {
                throw GivenUp(fault.Cause);
            }
        }

        return running.IsCompleted ? await running : throw GivenUp($"it took over {Longest.Seconds} s");
    }

    private static TimeoutException GivenUp(string cause) => new($"gave up stopping in good order, since {cause}. Nothing acknowledged is lost.");
}
