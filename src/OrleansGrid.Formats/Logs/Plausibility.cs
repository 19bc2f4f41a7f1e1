using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Text;

namespace OrleansGrid.Formats.Logs;

/// <summary>Warns of stays and totals that can be read, but that no car would make. They usually mean a wrong column or unit.</summary>
internal static class Plausibility
{
    private const decimal LargestBatteryKwh = 250;
    private const decimal FastestChargerKw = 400;
    private const decimal SlowestChargerKw = 1;
    private const decimal LeastMedianKwh = 0.2m;
    private const int FirstYearOfChargers = 2008;
    private const int LongestPauseDays = 366;
    private const int LongestMedianDays = 4;

    public static void CheckStay(CsvRow row, LoggedStay stay, RowReport report)
    {
        // Logs round their times to the minute, and their power to the charger's rating.
        decimal hours = (decimal)((stay.End - stay.Start).TotalMinutes + 1) / 60;
        if (stay.Kwh > FastestChargerKw * hours)
        {
            report.Remark(row, $"more energy than {FastestChargerKw} kW gives in the time of the stay");
        }
        else if (stay.Kwh > (stay.Kw * hours * 1.1m) + 0.1m)
        {
            report.Remark(row, "more energy than its logged power gives in the time of the stay");
        }

        if (stay.Kwh > LargestBatteryKwh)
        {
            report.Remark(row, $"more than {LargestBatteryKwh} kWh, which is more than a car's battery holds");
        }

        if (stay.Kw is > FastestChargerKw or < SlowestChargerKw)
        {
            report.Remark(row, $"a power outside the {SlowestChargerKw} to {FastestChargerKw} kW at which cars charge");
        }

        if (stay.Start.Year < FirstYearOfChargers)
        {
            report.Remark(row, $"a start before {FirstYearOfChargers}, as when a charger's clock was not set");
        }
    }

    public static void CheckTotals(List<(CsvRow Row, LoggedStay Stay)> read, Notes notes)
    {
        T Median<T>(Func<LoggedStay, T> of) => read.Select(each => of(each.Stay)).Order().ElementAt(read.Count / 2);
        if (Median(stay => stay.Kwh) is < LeastMedianKwh and var kwh)
        {
            notes.Warn(
                $"the median stay has only {Wording.Number(kwh)} kWh; if the unit or the column is wrong, give --energy-unit or --energy-column"
            );
        }

        TimeSpan length = Median(stay => stay.End - stay.Start);
        if (length < TimeSpan.FromMinutes(2) || length > TimeSpan.FromDays(LongestMedianDays))
        {
            notes.Warn(
                $"the median stay lasts {Wording.Number(decimal.Round((decimal)length.TotalHours, 2))} hours; "
                    + "if its end is misread, give --end-column, --duration-unit or --date-order"
            );
        }

        (CsvRow Row, LoggedStay Stay)[] inOrder = [.. read.OrderBy(each => each.Stay.Start)];
        bool FollowsPause(int i) => (inOrder[i].Stay.Start - inOrder[i - 1].Stay.Start).TotalDays > LongestPauseDays;
        int middle = inOrder.Length / 2;
        int first = Enumerable.Range(1, middle).LastOrDefault(FollowsPause);
        int end = Enumerable.Range(middle + 1, inOrder.Length - middle - 1).FirstOrDefault(FollowsPause, inOrder.Length);
        int[] apart = [.. inOrder[..first].Concat(inOrder[end..]).Select(each => each.Row.Line).Order()];
        if (apart.Length > 0)
        {
            notes.Warn(
                $"the dates run from {inOrder[0].Stay.Start.Year} to {inOrder[^1].Stay.Start.Year}, with {Wording.Count(apart.Length, "row")} "
                    + $"more than a year from the rest, which --from and --to can leave out: {Wording.Lines(apart)}"
            );
        }
    }
}
