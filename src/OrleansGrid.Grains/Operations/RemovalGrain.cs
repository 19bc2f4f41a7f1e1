using Microsoft.Extensions.DependencyInjection;
using Orleans.Core.Internal;
using Orleans.Providers;
using Orleans.Timers;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operators;
using OrleansGrid.Storage;

namespace OrleansGrid.Grains.Operations;

/// <summary>Deletes a market with all that it has stored. Its key is the market's id after an underscore, so it is none of that market's grains.</summary>
[Alias("orleansgrid.removal-grain")]
internal interface IRemovalGrain : IGrainWithStringKey
{
    [Alias("Remove")]
    Task RemoveAsync();
}

[GrainType("removal")]
internal sealed class RemovalGrain(
    MarketCatalog catalog,
    DeviceKeys keys,
    NamedOperators operators,
    IMarketPurge purge,
    IReminderTable reminderTable,
    IReminderRegistry reminders
) : Grain, IRemovalGrain, IRemindable
{
    private const string Job = "finish";
    private const int MostPasses = 100;
    private static readonly TimeSpan TimeToDeactivate = TimeSpan.FromMilliseconds(200);

    private string Market => this.GetPrimaryKeyString()[1..];

    public static IRemovalGrain Of(IGrainFactory grains, string market) => grains.Grain<IRemovalGrain>($"_{market}");

    /// <summary>The reminder starts first and stops last, so that it finishes whatever fails in between.</summary>
    public async Task RemoveAsync()
    {
        if (await catalog.IsListedAsync(Market))
        {
            await this.ScheduleAsync(Job, minutes: 1);
            await catalog.BeginRemovalAsync(Market);
        }

        await FinishAsync();
    }

    public Task ReceiveReminder(string reminderName, TickStatus status) => FinishAsync();

    private async Task FinishAsync()
    {
        if (await catalog.IsBeingRemovedAsync(Market))
        {
            await catalog.BeginRemovalAsync(Market);
            await operators.RemoveThoseOfAsync(Market);

            // A grain may write as it stops, or be woken by one that has not stopped yet. So this goes on until a pass finds nothing.
            for (int pass = 1; await StopAllAsync() || await purge.PurgeAsync(Market); pass++)
            {
                if (pass == MostPasses)
                {
                    throw new RefusedException(Refusal.Unavailable, "market", $"market {Problems.Quote(Market)} is still being deleted; ask again");
                }

                await Task.Delay(TimeToDeactivate);
            }

            await keys.ForgetAsync(Market);
            await catalog.EndRemovalAsync(Market);
        }

        await this.ScheduleAsync(Job, minutes: null);
    }

    private bool IsOfMarket(GrainId grain) =>
        !grain.Type.ToString()!.StartsWith("sys.", StringComparison.Ordinal) && MarketKeys.IsOf(grain.Key.ToString()!, Market);

    /// <summary>Returns whether anything of the market was still running.</summary>
    private async Task<bool> StopAllAsync()
    {
        IManagementGrain cluster = GrainFactory.GetGrain<IManagementGrain>(0);
        await cluster.SendControlCommandToProvider<SiloMemory>(SiloMemory.Name, command: 0, Market);

        GrainId[] reminded = [.. (await reminderTable.ReadRows(0, 0)).Reminders.Select(entry => entry.GrainId).Where(IsOfMarket).Distinct()];
        await reminded.EachAsync(async grain =>
            await (await reminders.GetReminders(grain)).EachAsync(each => reminders.UnregisterReminder(grain, each))
        );

        GrainId[] active = [.. (await cluster.GetDetailedGrainStatistics()).Select(found => found.GrainId).Where(IsOfMarket)];
        await active.EachAsync(async grain =>
        {
            // One that has stopped meanwhile fails to start again, which is as good.
            Task stopping = GrainFactory.GetGrain(grain).AsReference<IGrainManagementExtension>().DeactivateOnIdle().AsTask();
            await stopping.ConfigureAwait(ConfigureAwaitOptions.ContinueOnCapturedContext | ConfigureAwaitOptions.SuppressThrowing);
        });
        return reminded.Length + active.Length > 0;
    }
}

/// <summary>Takes the word that a market is gone to all that one silo remembers of it.</summary>
internal sealed class SiloMemory(IServiceProvider services) : IControllable
{
    public const string Name = "orleansgrid-memory";

    public Task<object?> ExecuteCommand(int command, object? arg)
    {
        foreach (IMarketMemory memory in services.GetServices<IMarketMemory>())
        {
            memory.Forget((string)arg!);
        }

        return Task.FromResult<object?>(null);
    }
}
