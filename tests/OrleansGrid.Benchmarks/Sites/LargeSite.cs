namespace OrleansGrid.Benchmarks.Sites;

/// <summary>How soon the last charger of the largest site hears of a gate or a cap, and how a gate's work grows with the site.</summary>
internal static class LargeSite
{
    public static Task RunAsync(Plan plan) => RunAsync(plan, isPlanned: false);

    public static Task RunPlannedAsync(Plan plan) => RunAsync(plan, isPlanned: true);

    private static async Task RunAsync(Plan plan, bool isPlanned)
    {
        (int cars, int households) = plan.Size((2_000, 200), tiny: (40, 4));
        bool timesGates = !plan.IsTiny && !isPlanned;
        foreach (Connection connection in Enum.GetValues<Connection>())
        {
            string name = (isPlanned ? "planned, " : "") + NameOf(connection);
            TimeSpan small = default;
            if (timesGates)
            {
                await using ConnectedSite tenth = await ConnectedSite.OpenAsync(cars / 10, connection, isPlanned);
                small = await ProcessorTimeOfGateAsync(tenth, plan);
            }

            await using ConnectedSite site = await ConnectedSite.OpenAsync(cars, connection, isPlanned);
            if (timesGates)
            {
                TimeSpan large = await ProcessorTimeOfGateAsync(site, plan);
                Report.AtMost($"{name}: a gate's processor time, {cars:N0} / {cars / 10:N0}", large / small, 15, Report.Times(large, small));
            }
            else if (!plan.IsTiny)
            {
                // It warms up, as the timed gates otherwise do.
                await site.GateAsync(QuietOf(plan));
            }

            site.StartReadingQuotes(households);
            var delays = new List<(TimeSpan Grant, TimeSpan Cut)>();
            for (int gate = 0; gate < plan.Repeats; gate++)
            {
                Response granted = await site.GateAsync(QuietOf(plan));
                await Task.Delay(plan.Size(TimeSpan.FromSeconds(1), tiny: TimeSpan.Zero));
                delays.Add((granted.Delay, (await site.CapAsync()).Delay));
            }

            await site.CheckQuietAsync();
            string quotes = site.QuoteTimes.IsEmpty
                ? "no quote was read"
                : $"quotes took {Report.Time(site.QuoteTimes.Median())}, and at p99 {Report.Time(site.QuoteTimes.Quantile(0.99))}";
            Report.AtMost($"{name}: seconds from a gate to its last grant", delays.Max(delay => delay.Grant).TotalSeconds, 2, quotes);
            Report.AtMost(
                $"{name}: seconds from a cap to its last cut",
                delays.Max(delay => delay.Cut).TotalSeconds,
                1,
                $"the worst of {delays.Count}"
            );
        }
    }

    /// <summary>The median, after gates that warm up. Nobody reads a quote meanwhile, since that would count as the gate's.</summary>
    private static async Task<TimeSpan> ProcessorTimeOfGateAsync(ConnectedSite site, Plan plan)
    {
        const int WarmUpGates = 2;
        var times = new List<TimeSpan>();
        for (int gate = 0; gate < WarmUpGates + plan.Repeats; gate++)
        {
            times.Add((await site.GateAsync(QuietOf(plan))).ProcessorTime);
        }

        return times.Skip(WarmUpGates).Median();
    }

    /// <summary>Long enough for the meter values that follow a skip of the clock to be taken in.</summary>
    private static TimeSpan QuietOf(Plan plan) => plan.Size(TimeSpan.FromSeconds(3), tiny: TimeSpan.FromMilliseconds(300));

    private static string NameOf(Connection connection) =>
        connection switch
        {
            Connection.GrantStreams => "grant streams",
            Connection.WholeStreams => "whole streams",
            _ => "ocpp",
        };
}
