namespace OrleansGrid.Benchmarks.Sites;

/// <summary>What the console's pages wait for on the largest planned site, just after a gate has made all that was worked out before stale.</summary>
internal static class ConsolePages
{
    private static readonly (string Name, string[] Paths)[] Pages =
    [
        ("the live page", ["roots", "limits/root/live", "limits/root/states?limit=30", "prices", "alarms?limit=50"]),
        ("a charger's state", ["devices/c1/state", "devices/c1/preferences", "prices"]),
        ("the plan page", ["limits/root/load?hoursBack=12&hoursAhead=12", "limits/root/schedules?hoursBack=12&hoursAhead=12&limit=30"]),
    ];

    public static async Task RunAsync(Plan plan)
    {
        int cars = plan.Size(2_000, tiny: 40);
        (TimeSpan[] small, TimeSpan[] large) = (await TimesAsync(cars / 10, plan), await TimesAsync(cars, plan));
        foreach ((int place, (string name, _)) in Pages.Index())
        {
            Report.AtMost($"{name}, {cars:N0} / {cars / 10:N0} chargers", large[place] / small[place], 15, Report.Times(large[place], small[place]));
        }
    }

    private static async Task<TimeSpan[]> TimesAsync(int cars, Plan plan)
    {
        await using ConnectedSite site = await ConnectedSite.OpenAsync(cars, Connection.Ocpp, isPlanned: true);
        List<TimeSpan>[] times = [.. Pages.Select(_ => new List<TimeSpan>())];
        for (int gate = 0; gate <= plan.Repeats; gate++)
        {
            await site.GateAsync(plan.Size(TimeSpan.FromSeconds(3), tiny: TimeSpan.FromMilliseconds(300)));
            foreach ((int place, (_, string[] paths)) in Pages.Index())
            {
                times[place].Add(await site.TimeOfReadsAsync(paths));
            }
        }

        // The first warms up.
        return [.. times.Select(own => own.Skip(1).Median())];
    }
}
