using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Charging.Devices;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.People;

/// <summary>Changes a market's accounts, one at a time. Each change waits for the last to be followed through, so no holder sees what the last one left.</summary>
[Alias("orleansgrid.registrar-grain")]
internal interface IRegistrarGrain : IGrainWithStringKey
{
    /// <summary>It keeps its preferences and sign-ins.</summary>
    [Alias("Put")]
    Task PutAsync(Account account);

    [Alias("SetPreferences")]
    Task SetPreferencesAsync(string account, Preferences? preferences);

    /// <summary>Takes a device from whoever holds it.</summary>
    [Alias("Release")]
    Task ReleaseAsync(string device);

    [Alias("Erase")]
    Task EraseAsync(string account);
}

[GrainType("registrar")]
internal sealed class RegistrarGrain(AccountDirectory accounts, UnknownTags unknownTags, Eraser eraser, GridOptions options)
    : Grain,
        IRegistrarGrain,
        IRemindable
{
    private const string Job = "finish";

    private string Market => this.GetPrimaryKeyString();

    public async Task PutAsync(Account account)
    {
        await ChangeAsync(account.Id, before => account with { Preferences = before?.RequireOpen().Preferences });
        await unknownTags.RemoveAsync(Market, account.Tags);
    }

    public Task SetPreferencesAsync(string account, Preferences? preferences) =>
        ChangeAsync(
            account,
            before => (before ?? throw RefusedException.NoSuch("account", account)).RequireOpen() with { Preferences = preferences }
        );

    public async Task ReleaseAsync(string device)
    {
        if (await accounts.HolderAsync(Market, device) is { } holder)
        {
            await ChangeAsync(holder.Id, before => before! with { Devices = [.. before.Devices.Where(own => own != device)] });
        }
    }

    public async Task EraseAsync(string account)
    {
        await FinishAsync();

        // An account may have more devices and tags than can go in one change.
        const int Step = AccountDirectory.MostChanges / 2;
        while (await accounts.FindAsync(Market, account) is { IsOpen: true } open)
        {
            Account less = open with { Devices = [.. open.Devices.Skip(Step)], Tags = [.. open.Tags.Skip(Step)] };
            await ChangeAsync(
                account,
                _ => less is { Devices: [], Tags: [] } ? new Account(account) { Name = open.Name, State = AccountState.Erasing } : less
            );
        }
    }

    public async Task ReceiveReminder(string reminderName, TickStatus status)
    {
        await FinishAsync();
        await this.ScheduleAsync(Job, minutes: null);
    }

    /// <summary>The reminder starts first, so that it finishes whatever fails after the change is stored.</summary>
    private async Task ChangeAsync(string id, Func<Account?, Account> change)
    {
        await FinishAsync();
        await this.ScheduleAsync(Job, minutes: 1);
        await accounts.ChangeAsync(Market, id, options.Clock.GetUtcNow(), change);
        await FinishAsync();
    }

    private async Task FinishAsync()
    {
        foreach (Followups left in await accounts.UnfinishedAsync(Market))
        {
            await left.Handovers.EachAsync(HandOverAsync);
            if (await accounts.FindAsync(Market, left.Account) is { State: AccountState.Erasing } leaving)
            {
                await eraser.EraseAsync(Market, new Erasure(leaving.Id, leaving.Name));
                await accounts.ChangeAsync(
                    Market,
                    leaving.Id,
                    options.Clock.GetUtcNow(),
                    _ => new Account(leaving.Id) { State = AccountState.Erased }
                );
            }

            await accounts.FinishAsync(Market, left.Account);
        }
    }

    private async Task HandOverAsync(Handover handover)
    {
        await GrainFactory.Connector(Market, handover.Device).HandOverAsync(hasHolderLeft: handover.Former is not null);
        await GrainFactory.ChargingDevice(Market, handover.Device).HandOverAsync(handover.Former, handover.Holder);
    }
}
