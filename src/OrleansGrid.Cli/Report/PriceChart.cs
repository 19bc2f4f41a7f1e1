using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Cli.Report;

/// <summary>Prices over time. A price belongs to a whole stay, so each car's is shown over the slots in which it charged.</summary>
internal static class PriceChart
{
    public static string Html(string caption, Timeline timeline, IEnumerable<SessionResult> results, SlotGrid grid)
    {
        double[] kwh = new double[timeline.Steps];
        double[] paid = new double[timeline.Steps];
        double[] highest = new double[timeline.Steps];
        foreach (SessionResult result in results.Where(result => result.Kwh > 0))
        {
            double ampSlots = result.Schedule.Sum(span => span.Amps * ((span.To - span.From) / grid.Length));
            double price = (double)(Math.Max(0, result.Payment) / result.Kwh);
            foreach (ScheduleSpan span in result.Schedule)
            {
                foreach ((int step, long slots) in timeline.Cover(grid.Containing(span.From), grid.FirstFrom(span.To)))
                {
                    double energy = (double)result.Kwh * span.Amps * slots / ampSlots;
                    kwh[step] += energy;
                    paid[step] += energy * price;
                    highest[step] = Math.Max(highest[step], price);
                }
            }
        }

        return StepChart.Html(
            caption,
            "Price of a kWh",
            timeline,
            new Series("most that a car paid", "highest", highest),
            new Series("average", "average", [.. paid.Zip(kwh, (money, energy) => energy > 0 ? money / energy : 0)])
        );
    }
}
