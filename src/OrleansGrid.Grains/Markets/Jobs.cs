namespace OrleansGrid.Grains.Markets;

/// <summary>Work that a grain does on a reminder, at a period that can change.</summary>
internal static class Jobs
{
    public static bool IsFor(string job, string reminderName) => reminderName.StartsWith(job + '.', StringComparison.Ordinal);

    /// <summary>Makes a grain's reminder match its market's settings, read once the earlier call has ended, so that the latest settings win.</summary>
    public static async Task ScheduleAfterAsync(this Grain grain, Task earlier, IMarketGrain market, string job, Func<Market, decimal?> minutesOf)
    {
        await Task.WhenAny(earlier);
        if (await market.FindAsync() is { } settings)
        {
            await ScheduleAsync(grain, job, minutesOf(settings.Market));
        }
    }

    /// <summary>Makes a grain's reminder for one job match a period, or stop. One that already matches keeps its rhythm.</summary>
    public static async Task ScheduleAsync(this Grain grain, string job, decimal? minutes)
    {
        // Orleans does not say what period a reminder has, so the name does.
        long? milliseconds = (long?)(minutes * 60_000);
        string wanted = $"{job}.{milliseconds}";
        List<IGrainReminder> present = await grain.GetReminders();
        if (milliseconds is { } period && !present.Exists(reminder => reminder.ReminderName == wanted))
        {
            await grain.RegisterOrUpdateReminder(wanted, TimeSpan.FromMilliseconds(period), TimeSpan.FromMilliseconds(period));
        }

        foreach (IGrainReminder stale in present.Where(reminder => IsFor(job, reminder.ReminderName) && reminder.ReminderName != wanted))
        {
            await grain.UnregisterReminder(stale);
        }
    }
}
