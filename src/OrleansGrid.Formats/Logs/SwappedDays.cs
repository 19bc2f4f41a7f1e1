using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Logs;

/// <summary>The days on which a row starts and ends, as written.</summary>
internal sealed record DatedRow(CsvRow Row, DateTime Start, DateTime End);

/// <summary>
/// A spreadsheet that expects the month first turns 8 August to 12 August into five months, and leaves the 13th alone.
/// A stay across midnight is a witness: it lasts a day by one reading, and a month or less than nothing by the other.
/// </summary>
internal static class SwappedDays
{
    public const int SuspectStayDays = 27;

    private const int UsualStayDays = 7;

    // One witness among this many to the contrary is a car that did stay for a month.
    private const int Outvoted = 20;

    // About the scatter of two dates that each lie over a month from any other.
    private const double TellingScatter = 7;

    /// <summary>The date with its day and month exchanged, where that makes a date.</summary>
    public static DateTime Swapped(DateTime date) => date.Day <= 12 ? new DateTime(date.Year, date.Day, date.Month) : date;

    /// <summary>The rows to mend. Where only the run of dates suggests a swap, the file is refused until the user says.</summary>
    public static List<DatedRow> In(List<DatedRow> rows, bool? mend)
    {
        List<DatedRow> open = rows.FindAll(CanSwap);
        List<DatedRow> witnesses = open.FindAll(row => Verdict(row) == true);
        int against = open.Count(row => Verdict(row) == false);
        bool looksSwapped = against == 0 && IsScattered([.. rows.Select(row => row.Start)]);
        if (mend is { } given)
        {
            return (given ? open.Count > 0 : looksSwapped || witnesses.Count > 0)
                ? given
                    ? open
                    : []
                : throw new InvalidInputException(LogOptions.SwappedDaysFlag, "this has no effect, since no date looks swapped");
        }

        return witnesses.Count switch
        {
            0 when looksSwapped => throw Doubt(open),
            >= 3 when against > 0 => ByNearestWitnesses(open),
            >= 1 when against == 0 && (witnesses.Count > 1 || looksSwapped) => open,
            _ => witnesses.Count * Outvoted > against ? witnesses : [],
        };
    }

    /// <summary>The rows that last a month or more only because one of their two dates is swapped, with no telling which.</summary>
    public static List<DatedRow> HalfSwapped(List<DatedRow> rows)
    {
        List<DatedRow> found = rows.FindAll(row =>
            (row.End - row.Start).Days >= SuspectStayDays
            && Verdict(row) is null
            && (IsUsual(Swapped(row.Start), row.End) || IsUsual(row.Start, Swapped(row.End)))
        );
        return found.Count * Outvoted > rows.Count(row => Verdict(row) == false) ? found : [];
    }

    /// <summary>Whether swapping brings the dates far closer together, down the file or on the calendar.</summary>
    public static bool IsScattered(DateTime[] dates)
    {
        static double Scatter(DateTime[] run) => run.Zip(run.Skip(1), (a, b) => Math.Log(Math.Max(1, Math.Abs((b - a).Days)))).Sum();
        static bool IsCloser(DateTime[] mended, DateTime[] written) =>
            Scatter(written) - Scatter(mended) >= Math.Max(TellingScatter, Scatter(mended));
        DateTime[] swapped = [.. dates.Select(Swapped)];
        return IsCloser(swapped, dates) || IsCloser([.. swapped.Order()], [.. dates.Order()]);
    }

    private static bool CanSwap(DatedRow row) => Swapped(row.Start) != row.Start || Swapped(row.End) != row.End;

    private static bool IsUsual(DateTime start, DateTime end) => (end - start).Days is >= 0 and <= UsualStayDays;

    private static bool IsAbsurd(DateTime start, DateTime end) => (end - start).Days is < 0 or >= SuspectStayDays;

    /// <summary>Whether the row's length shows that it is swapped, shows that it is not, or shows nothing.</summary>
    private static bool? Verdict(DatedRow row) =>
        IsAbsurd(row.Start, row.End) && IsUsual(Swapped(row.Start), Swapped(row.End)) ? true
        : IsUsual(row.Start, row.End) && IsAbsurd(Swapped(row.Start), Swapped(row.End)) ? false
        : null;

    /// <summary>For a file that was joined from sound and damaged exports: each row goes with the witnesses above and below it.</summary>
    private static List<DatedRow> ByNearestWitnesses(List<DatedRow> rows)
    {
        int[] all = [.. Enumerable.Range(0, rows.Count).Where(i => Verdict(rows[i]) is not null)];

        // One that both its neighbours contradict speaks only for itself.
        bool Agrees(int i, int other) => other < 0 || other == all.Length || Verdict(rows[all[i]]) == Verdict(rows[all[other]]);
        int[] witnesses = [.. all.Where((_, i) => Agrees(i, i - 1) || Agrees(i, i + 1))];
        bool IsSwapped(DatedRow row, int index)
        {
            if (Verdict(row) is { } own)
            {
                return own;
            }

            int next = ~Array.BinarySearch(witnesses, index);
            DatedRow above = rows[witnesses[Math.Max(0, next - 1)]];
            DatedRow below = rows[witnesses[Math.Min(witnesses.Length - 1, next)]];
            int Distance(DateTime date) => new[] { above, below }.Min(w => Math.Abs((date - (Verdict(w) == true ? Swapped(w.Start) : w.Start)).Days));
            return Verdict(above) == Verdict(below) ? Verdict(above) == true : Distance(Swapped(row.Start)) < Distance(row.Start);
        }

        return [.. rows.Where(IsSwapped)];
    }

    private static InvalidInputException Doubt(List<DatedRow> rows) =>
        new(
            Wording.Lines([.. rows.Select(row => row.Row.Line)]),
            FormattableString.Invariant(
                $"a spreadsheet seems to have swapped day and month, so that {rows[0].Start:yyyy-MM-dd} stands for {Swapped(rows[0].Start):yyyy-MM-dd}; "
            ) + $"{LogOptions.SwappedDaysFlag} mend swaps them back, and {LogOptions.SwappedDaysFlag} keep reads them as written"
        );
}
