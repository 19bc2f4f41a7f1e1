namespace OrleansGrid.Grains.Charging.Sites;

/// <summary>The durable reminder that calls a site while time alone can give it work. Starting and stopping it take turns.</summary>
internal sealed class GateReminder(Grain grain, TimeProvider clock)
{
    private const string Name = "gate";

    // Several ticks fall within a gate's grace, so one that fails or finds its silo dead is not the last chance.
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan Offset = TimeSpan.FromMilliseconds(20);

    private Task _changing = Task.CompletedTask;

    /// <summary>Whether it is known to be running.</summary>
    public bool IsOn { get; private set; }

    /// <summary>Another activation may have stopped it.</summary>
    public void Doubt() => IsOn = false;

    public Task StartAsync() =>
        InTurnAsync(async () =>
        {
            if (!IsOn && await grain.GetReminder(Name) is null)
            {
                TimeSpan sinceTick = TimeSpan.FromTicks(clock.GetUtcNow().UtcTicks % Period.Ticks);
                await grain.RegisterOrUpdateReminder(Name, Period - sinceTick + Offset, Period);
            }

            IsOn = true;
        });

    /// <summary>From the moment that <paramref name="isIdleForSure"/> is asked, whoever needs the reminder waits and starts it again.</summary>
    public Task StopIfAsync(Func<Task<bool>> isIdleForSure) =>
        InTurnAsync(async () =>
        {
            if (await grain.GetReminder(Name) is { } reminder)
            {
                IsOn = false;
                if (await isIdleForSure())
                {
                    await grain.UnregisterReminder(reminder);
                }
            }
        });

    private Task InTurnAsync(Func<Task> change)
    {
        return _changing = AfterAsync(_changing);

        async Task AfterAsync(Task earlier)
        {
            await earlier.ConfigureAwait(ConfigureAwaitOptions.ContinueOnCapturedContext | ConfigureAwaitOptions.SuppressThrowing);
            await change();
        }
    }
}
