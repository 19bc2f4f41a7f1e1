namespace OrleansGrid.Benchmarks.Sites;

/// <summary>A garage of ten years, with a car parked for the last, against one of a month with none. They take turns through the same days.</summary>
internal static class OldAge
{
    private const int SlotsInDay = 96;
    private const int SlotsBetweenActivations = 4;

    public static async Task RunAsync(Plan plan)
    {
        (int youngDays, int oldDays, int parkedDays, int measuredDays) = plan.Size((30, 3_650, 365, 14), tiny: (1, 6, 3, 1));
        await using AgingGarage young = await AgingGarage.OpenAsync(youngDays);
        await using AgingGarage old = await AgingGarage.OpenAsync(oldDays);
        await young.LiveUntilAsync(youngDays);
        await old.LiveUntilAsync(oldDays - parkedDays);
        await old.ParkAsync(kwh: 60);
        await old.LiveUntilAsync(oldDays);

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
                $"old age: {what} after {oldDays:N0} days / after {youngDays}",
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
