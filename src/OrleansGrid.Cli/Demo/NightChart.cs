using OrleansGrid.Cli.Output;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Demo;

/// <summary>One night as text: who charged when, highest bid first, and why one of them paid what it did.</summary>
internal static class NightChart
{
    private const int ColumnsPerLabel = 8;

    private static readonly TimeSpan Column = TimeSpan.FromMinutes(30);

    public static void Write(TextWriter output, Market market, IReadOnlyList<SessionResult> results)
    {
        DateTimeOffset first = market.Sessions.Min(session => session.Arrive);
        DateTimeOffset start = first.AddTicks(-(first.UtcTicks % TimeSpan.TicksPerHour));
        int columns = (int)Math.Ceiling((market.Sessions.Max(session => session.Depart) - start) / Column);
        DateTimeOffset[] times = [.. Enumerable.Range(0, columns).Select(i => start + (i * Column))];
        var table = new TextTable(
            "device",
            "bid",
            "asked",
            "got kWh",
            "energy",
            "pays",
            string.Concat(times.Chunk(ColumnsPerLabel).Select(chunk => $"{chunk[0],-ColumnsPerLabel:HH:mm}"))
        );
        (ChargingSession Session, SessionResult Result)[] cars = [.. market.Sessions.Zip(results).OrderByDescending(car => car.First.Bid)];
        foreach ((ChargingSession session, SessionResult result) in cars)
        {
            table.Add(
                session.Device,
                $"{session.Bid:0.00}",
                $"{session.Kwh,5:0.0}",
                $"{result.Kwh,7:0.0}",
                $"{result.EnergyCost,6:0.00}",
                $"{result.Payment,5:0.00}",
                string.Concat(times.Select(time => Mark(time, session, result)))
            );
        }

        table.WriteTo(output);
        output.WriteLine("# charging   . plugged in");
        (ChargingSession payer, SessionResult bill) = cars.MaxBy(car => car.Result.Payment);
        output.WriteLine();
        output.WriteLine("A plan that sees no bid gives each car the cheapest hours that it fits in. Bids decide only what does not fit.");
        output.WriteLine(
            $"Beside its energy, a car pays for each kWh the least bid that would have won it. {payer.Device} bid {payer.Bid:0.00}, and pays for"
        );
        output.WriteLine($"{string.Join(", ", bill.Steps.Select(step => $"{step.Kwh:0.0#} kWh at {step.Price:0.00}"))}.");
    }

    private static char Mark(DateTimeOffset time, ChargingSession session, SessionResult result) =>
        result.Schedule.Any(span => span.From < time + Column && time < span.To) ? '#'
        : session.Arrive < time + Column && time < session.Depart ? '.'
        : ' ';
}
