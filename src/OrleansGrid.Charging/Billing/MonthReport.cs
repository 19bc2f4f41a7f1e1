using System.Numerics;
using OrleansGrid.Charging.Clocks;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Charging.Billing;

/// <summary>What some charging cost, and the highest mean power that it took in a quarter of an hour.</summary>
internal sealed record CostAndPeak(decimal EnergyCost, decimal PeakKw);

/// <summary>A month's bills added up. <c>AtOnce</c> is the same energy with each car at full power from its arrival, whatever the limits.</summary>
internal sealed record MonthReport(int Stays, decimal Kwh, decimal Payment, decimal Waived, CostAndPeak Actual, CostAndPeak AtOnce)
{
    /// <summary>What the stays of no account cost. They are on no invoice.</summary>
    public decimal WithoutAccount { get; init; }

    /// <param name="bills">The parts of charging sessions that were billed in the month.</param>
    /// <param name="tariffOf">The prices of a site.</param>
    /// <param name="volts">The market's.</param>
    public static MonthReport Of(IReadOnlyCollection<Bill> bills, Func<string, Tariff> tariffOf, int volts)
    {
        (var actual, var atOnce) = (new QuarterEnergy(), new QuarterEnergy());
        (int stays, decimal costAtOnce) = (0, 0);
        foreach (
            Bill[] parts in bills.GroupBy(bill => (bill.Stay.Session.Device, bill.Stay.Session.Id, bill.Stay.FirstPart), (_, own) => own.ToArray())
        )
        {
            Array.ForEach(parts, part => AddAsGranted(actual, part));
            decimal kwh = parts.Sum(part => part.Result.Kwh);
            if (kwh == 0)
            {
                continue;
            }

            Bill last = parts.MaxBy(part => part.Stay.Part)!;
            DateTimeOffset from = parts.Min(part => part.Stay.Extra?.From ?? part.Stay.From);
            DateTimeOffset to = from.AddHours((double)(kwh / FullKwOf(last.Stay, volts)));
            atOnce.Add(from, to, kwh);
            costAtOnce += kwh * MeanPrice(tariffOf(last.Root), from, to, knownBy: last.At);
            stays++;
        }

        return new MonthReport(
            stays,
            bills.Sum(bill => bill.Result.Kwh),
            bills.Sum(bill => bill.Result.Payment),
            bills.Sum(bill => bill.Waived ?? 0),
            new CostAndPeak(bills.Sum(bill => bill.Result.EnergyCost), actual.PeakKw),
            new CostAndPeak(Amount.Round(costAtOnce), atOnce.PeakKw)
        )
        {
            WithoutAccount = bills.Where(bill => bill.Stay.Account is null).Sum(bill => bill.Result.EnergyCost + bill.Result.Payment),
        };
    }

    private static decimal FullKwOf(StayRecord stay, int volts) =>
        Math.Max(1, stay.ExpectedAmps ?? stay.Device.MaxAmps!.Value)
        * (stay.CarPhases?.Count ?? BitOperations.PopCount((uint)stay.Device.Phases))
        * volts
        / 1_000m;

    /// <summary>No record says when within its grants a car drew its energy, so it is spread as they were.</summary>
    private static void AddAsGranted(QuarterEnergy quarters, Bill bill)
    {
        static decimal AmpTicksOf(ScheduleSpan span) => (decimal)span.Amps * (span.To - span.From).Ticks;

        decimal all = bill.Result.Schedule.Sum(AmpTicksOf);
        if (all == 0)
        {
            quarters.Add(bill.Stay.Session.Arrive, bill.Stay.Session.Depart, bill.Result.Kwh);
            return;
        }

        foreach (ScheduleSpan span in bill.Result.Schedule)
        {
            quarters.Add(span.From, span.To, bill.Result.Kwh * (AmpTicksOf(span) / all));
        }
    }

    private static decimal MeanPrice(Tariff tariff, DateTimeOffset from, DateTimeOffset to, DateTimeOffset knownBy)
    {
        var minutes = new SlotGrid(1);
        long first = minutes.Containing(from);
        long end = Math.Max(first + 1, minutes.FirstFrom(to));
        return tariff.Between(first, end, knownBy).Sum(stretch => stretch.Price * (stretch.EndMinute - stretch.FirstMinute)) / (end - first);
    }

    private sealed class QuarterEnergy
    {
        private const int QuartersInHour = 4;
        private static readonly SlotGrid Quarters = new(15);

        private readonly Dictionary<long, decimal> _kwh = [];

        public decimal PeakKw => decimal.Round(_kwh.Values.DefaultIfEmpty().Max() * QuartersInHour, 2);

        public void Add(DateTimeOffset from, DateTimeOffset to, decimal kwh)
        {
            to = Times.Later(to, from.AddTicks(1));
            for (long quarter = Quarters.Containing(from); Quarters.StartOf(quarter) < to; quarter++)
            {
                TimeSpan within = Times.Earlier(to, Quarters.StartOf(quarter + 1)) - Times.Later(from, Quarters.StartOf(quarter));
                _kwh[quarter] = _kwh.GetValueOrDefault(quarter) + (kwh * within.Ticks / (to - from).Ticks);
            }
        }
    }
}
