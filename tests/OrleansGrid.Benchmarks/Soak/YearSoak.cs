using OrleansGrid.Benchmarks.Service;

namespace OrleansGrid.Benchmarks.Soak;

/// <summary>Garages that live through a year, and the service's memory at its end against that after the first month.</summary>
internal sealed class YearSoak(SoakedService service, Garage[] garages)
{
    private const int DaysBetweenEvenings = 3;
    private const int GatesInEvening = 18;
    private const int HourOfEvening = 18;

    private static readonly DateTimeOffset NewYear = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>How long before a gate the chargers say what they have drawn.</summary>
    private static readonly TimeSpan Lead = TimeSpan.FromSeconds(5);

    public static async Task RunAsync(Plan plan)
    {
        (int sites, int months, int daysBetweenEvenings) = plan.Size((50, 12, DaysBetweenEvenings), tiny: (2, 2, 31));
        using var connections = new SocketsHttpHandler { UseProxy = false, MaxResponseDrainSize = 0 };
        await using var service = new SoakedService(NewYear);
        Uri url = await service.StartAsync();
        Garage[] garages = [.. Enumerable.Range(0, sites).Select(i => new Garage(new Callers(connections, url, $"garage-{i}"), i, service.Clock))];
        using HttpClient keeper = new Callers(connections, url, garages[0].Market).With(BenchService.OperatorKey);
        try
        {
            await garages.EachAsync(garage => garage.OpenAsync());
            var soak = new YearSoak(service, garages);
            var memory = new List<Memory>();
            int stays = 0;
            for (int month = 0; month < months; month++)
            {
                (DateTimeOffset start, DateTimeOffset end) = (NewYear.AddMonths(month), NewYear.AddMonths(month + 1));
                for (DateTimeOffset day = start; day < end; day = day.AddDays(daysBetweenEvenings))
                {
                    await soak.LiveEveningAsync(day.AddHours(HourOfEvening), daysBetweenEvenings);
                    await keeper.GetStringAsync("/metrics");
                }

                await service.MoveToAsync(end);
                Charged charged = Charged.Sum(await garages.MapAsync(garage => garage.EndMonthAsync($"{start:yyyy-MM}")));
                stays += charged.Stays;
                memory.Add(await service.WeighAsync());
                Console.WriteLine(
                    $"soak {start:yyyy-MM}: {charged.Stays:N0} stays asked for {charged.AskedKwh:N0} kWh, drew {charged.DrawnKwh:N1} and were invoiced "
                        + $"{charged.InvoicedKwh:N1}; heap {Size(memory[^1].Heap)}, working set {Size(memory[^1].WorkingSet)}"
                );
            }

            long bills = await soak.AuditAsync(months);
            Check.That(bills >= stays, $"the audits recomputed {bills} bills for {stays} stays");
            Compare("heap", memory[^1].Heap, memory[0].Heap);
            Compare("working set", memory[^1].WorkingSet, memory[0].WorkingSet);

            void Compare(string what, long last, long first) =>
                Report.AtMost(
                    $"soak: {what} after {months} months / after one",
                    (double)last / first,
                    1.2,
                    $"{Size(last)} against {Size(first)}; {sites} clean audits of {bills:N0} bills"
                );
        }
        finally
        {
            await garages.EachAsync(garage => garage.DisposeAsync().AsTask());
        }
    }

    private static string Size(long bytes) => $"{bytes / (1024.0 * 1024):N1} MiB";

    private async Task LiveEveningAsync(DateTimeOffset start, int daysOfPrices)
    {
        DateTimeOffset[] gates = [.. Enumerable.Range(0, GatesInEvening).Select(gate => start + (gate * Garage.Round))];
        await service.MoveToAsync(start.AddHours(-1));
        await garages.EachAsync(garage => garage.PlanEveningAsync(gates, daysOfPrices));
        foreach (DateTimeOffset gate in gates)
        {
            // A planned site also has gates within a round.
            while (garages.Min(garage => garage.BusyAt) is { } busy && busy < gate - Lead)
            {
                await service.MoveToAsync(busy > service.Clock.GetUtcNow() ? busy : service.Clock.GetUtcNow());
                await RestAsync(Array.FindAll(garages, garage => garage.BusyAt == busy));
            }

            await service.MoveToAsync(gate - Lead);
            await garages.EachAsync(garage => garage.StepAsync(gate));
            await service.MoveToAsync(gate);
            await garages.EachAsync(garage => garage.PostReadingAsync());
            await RestAsync(garages);
        }
    }

    private async Task RestAsync(Garage[] due)
    {
        foreach ((Garage garage, DateTimeOffset? busyAt) in due.Zip(await service.RestAsync(due.Select(garage => garage.Market))))
        {
            garage.BusyAt = busyAt;
        }
    }

    private async Task<long> AuditAsync(int months)
    {
        using var folder = new TempFolder();
        string keyFile = folder.Write("key", BenchService.OperatorKey);
        long bills = 0;
        foreach (Garage garage in garages)
        {
            bills += await garage.AuditAsync(keyFile, months);
        }

        return bills;
    }
}
