namespace OrleansGrid.Benchmarks.Sites;

/// <summary>An old garage, with a car parked for its last year, against one of a month. They take turns through the same days.</summary>
internal static class OldAge
{
    private const int SlotsInDay = 96;
    private const int SlotsBetweenActivations = 4;

    public static async Task RunAsync(Plan plan)
    {
        (int month, int year, int measuredDays) = plan.Size((30, 365, 14), tiny: (1, 3, 1));
        int decade = plan.Size(10 * year, tiny: year + 1);
        await using (AgingGarage young = await AgingGarage.OpenAsync(month), old = await AgingGarage.OpenAsync(decade))
        {
            await young.LiveUntilAsync(month);
            await old.LiveUntilAsync(decade + measuredDays - year);
            await old.ParkAsync(kwh: 60);
            await old.LiveUntilAsync(decade);
            await CompareAsync("ten years", young, old, measuredDays);
        }

        // This car keeps every gate busy, so the young garage has one too.
        await using (AgingGarage young = await AgingGarage.OpenAsync(month), old = await AgingGarage.OpenAsync(year - measuredDays))
        {
            await Task.WhenAll(young.ParkAsync(FieldChecks.MostKwh), old.ParkAsync(FieldChecks.MostKwh));
            await young.LiveUntilAsync(month);
            await old.LiveUntilAsync(year - measuredDays);
            await CompareAsync("a year of a car that never fills", young, old, measuredDays);
        }
    }

    private static async Task CompareAsync(string age, AgingGarage young, AgingGarage old, int measuredDays)
    {
        (var ofYoung, var ofOld) = (new Costs(young), new Costs(old));
        for (int day = 0; day < measuredDays; day++)
        {
            await Task.WhenAll(young.BookTonightAsync(), old.BookTonightAsync());
            for (int slot = 0; slot < SlotsInDay; slot++)
            {
                // Neither always goes first, with the colder caches.
                foreach (Costs costs in slot / SlotsBetweenActivations % 2 == 0 ? (Costs[])[ofYoung, ofOld] : [ofOld, ofYoung])
                {
                    await costs.MeasureAsync(slot);
                }
            }

            await Task.WhenAll(young.EndDayAsync(), old.EndDayAsync());
        }

        await young.CheckAsync();
        await old.CheckAsync();
        Compare("a gate", ofOld.Gates, ofYoung.Gates);
        Compare("a statement", ofOld.Statements, ofYoung.Statements);
        Compare("an activation", ofOld.Activations, ofYoung.Activations);

        // The mean, since the median would hide the gates that bill.
        void Compare(string what, List<TimeSpan> aged, List<TimeSpan> fresh) =>
            Report.AtMost(
                $"{what} after {age} / a month",
                aged.Mean() / fresh.Mean(),
                1.5,
                Report.Times(aged.Mean(), fresh.Mean())
            );
    }

    private sealed class Costs(AgingGarage garage)
    {
        public List<TimeSpan> Gates { get; } = [];

        public List<TimeSpan> Statements { get; } = [];

        public List<TimeSpan> Activations { get; } = [];

        public async Task MeasureAsync(int slot)
        {
            Gates.Add(await Timing.OfAsync(() => garage.GateAsync(slot)));
            Statements.Add(await Timing.OfAsync(garage.ReadStatementAsync));
            if (slot % SlotsBetweenActivations == 0)
            {
                Activations.Add(await garage.TimeActivationAsync());
            }
        }
    }
}
