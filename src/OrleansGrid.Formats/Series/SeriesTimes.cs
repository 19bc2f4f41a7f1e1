using OrleansGrid.Charging.Clocks;
using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Logs;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Series;

/// <summary>A row with the time for which it holds.</summary>
internal sealed record TimedRow(CsvRow Row, DateTimeOffset From, DateTimeOffset To);

/// <summary>Works out the time for which each row of a table holds, across both clock changes.</summary>
internal sealed class SeriesTimes
{
    private const int MostRepeatedRows = 1_000_000;

    private static readonly Dictionary<string, string> ZonesInHeadings = new()
    {
        ["utc"] = "UTC",
        ["gmt"] = "UTC",
        ["cet"] = "Europe/Brussels",
        ["eet"] = "Europe/Helsinki",
        ["wet"] = "Europe/Lisbon",
    };

    private readonly SeriesTable _table;
    private readonly SeriesOptions _options;
    private readonly Notes _notes;
    private readonly TimeZoneInfo? _namedZone;

    public SeriesTimes(SeriesTable table, SeriesOptions options, Notes notes)
    {
        (_table, _options, _notes) = (table, options, notes);
        string? inHeading = table.TimeWords.Split(' ').Select(ZonesInHeadings.GetValueOrDefault).FirstOrDefault(zone => zone is not null);
        _namedZone = inHeading is null ? options.Zone : TimeZones.Named(inHeading);
    }

    /// <summary>The zone of the table's clock.</summary>
    public TimeZoneInfo Zone => _namedZone ?? TimeZoneInfo.Utc;

    /// <summary>Whether the table is one day, with no date, that holds every day. It is known once the rows are read.</summary>
    public bool IsDaily { get; private set; }

    /// <summary>The rows in time order. A row that repeats another is left out, and one that contradicts another is refused.</summary>
    /// <param name="rows">Those of the table that count.</param>
    /// <param name="valueOf">What a row says, or null if it says nothing.</param>
    public List<TimedRow> Of(IEnumerable<CsvRow> rows, Func<CsvRow, object?> valueOf)
    {
        List<WallRow> written = WallRowsOf(rows, valueOf);
        if (written is [var first, .., var last] && first.Start > last.Start)
        {
            written.Reverse();
        }

        List<OpenRow> open = [];
        foreach (OpenRow row in Placed(written, valueOf).OrderBy(row => row.From))
        {
            if (open is [.., var before] && (before.From == row.From || before.To > row.From))
            {
                RequireRepeat(before, row, valueOf);
                continue;
            }

            open.Add(row);
        }

        return [.. open.Select((row, i) => new TimedRow(row.Row, row.From, row.To ?? row.From + LengthOf(open, i)))];
    }

    private static void RequireRepeat(OpenRow before, OpenRow row, Func<CsvRow, object?> valueOf)
    {
        if ((before.From, before.To) != (row.From, row.To) || !Equals(valueOf(before.Row), valueOf(row.Row)))
        {
            throw Wording.At(
                row.Row.Line,
                $"line {before.Row.Line} already has another value for {Problems.Time(row.From)}; keep one series in the file, "
                    + "and name the zone with --time-zone if this is the hour that repeats"
            );
        }
    }

    /// <summary>A row with no end lasts until the next, unless rows are missing from a table that is regular on both sides.</summary>
    private static TimeSpan LengthOf(List<OpenRow> rows, int i)
    {
        TimeSpan? StepAfter(int row) => row >= 0 && row + 1 < rows.Count ? rows[row + 1].From - rows[row].From : null;
        if (StepAfter(i) is not { } step)
        {
            return i > 0
                ? LengthOf(rows, i - 1)
                : throw Wording.At(rows[i].Row.Line, "one row with no end does not say how long it holds; add a column with its end");
        }

        TimeSpan[] around = [.. new[] { StepAfter(i - 2), StepAfter(i - 1), StepAfter(i + 1), StepAfter(i + 2) }.OfType<TimeSpan>()];
        bool isRegular = around.Length >= 3 && around.Distinct().Count() == 1 && around[0] <= TimeSpan.FromHours(1);
        return isRegular && around[0] < step ? around[0] : step;
    }

    private List<WallRow> WallRowsOf(IEnumerable<CsvRow> rows, Func<CsvRow, object?> valueOf)
    {
        (CsvRow Row, WrittenPeriod? Period)[] all = [.. rows.Select(row => (row, _table.PeriodOf(row)))];

        // A total or a footnote has no time. A value whose time is misspelt must not go the same way.
        CsvRow[] untimed = [.. all.Where(row => row.Period is null && row.Row.HasDigits).Select(row => row.Row)];
        if (Array.Find(untimed, row => row[0].Length > 0 && char.IsAsciiDigit(row[0][0]) && valueOf(row) is not null) is { } faulty)
        {
            throw Wording.At(faulty.Line, $"{Problems.Quote(faulty[0])} is not a time such as 2020-01-31 18:00");
        }

        if (untimed.Length > 0)
        {
            _notes.Warn($"skipped {Wording.Count(untimed.Length, "row")} with no time: {Wording.Lines([.. untimed.Select(row => row.Line)])}");
        }

        (CsvRow Row, WrittenPeriod Period)[] timed = [.. all.Where(row => row.Period is not null).Select(row => (row.Row, row.Period!.Value))];
        if (_namedZone is null && Array.Find(timed, row => row.Period.Start.Offset is null).Row is { } local)
        {
            _notes.Warn($"times such as {Problems.Quote(local[0])} have no offset, and were read as UTC; name their zone with --time-zone");
        }

        IsDaily = timed.All(row => row.Period.Start.Date is null);
        if (IsDaily)
        {
            return [.. WantedDays(timed.Length).SelectMany(day => timed.Select(row => WallRowOf(row.Row, row.Period, day, DateOrder.Ymd)))];
        }

        DateOrder order = OrderOf(timed);
        return WithSwappedDaysMended([.. timed.Select(row => WallRowOf(row.Row, row.Period, day: null, order))]);
    }

    /// <summary>Days that jump back and forth as written, and run in order with day and month exchanged, were swapped by a spreadsheet.</summary>
    private List<WallRow> WithSwappedDaysMended(List<WallRow> rows)
    {
        static DateTime Swapped(DateTime time) => SwappedDays.Swapped(time.Date) + time.TimeOfDay;
        static bool IsInOrder(DateTime[] days) => days.Zip(days.Skip(1), DateTime.Compare).Where(step => step != 0).Distinct().Count() < 2;
        DateTime[] written = [.. rows.Select(row => row.Start.Date)];
        if (IsInOrder(written) || !IsInOrder([.. written.Select(Swapped)]) || !SwappedDays.IsScattered(written))
        {
            return rows;
        }

        int[] lines = [.. rows.Where(row => Swapped(row.Start) != row.Start).Select(row => row.Row.Line)];
        _notes.Warn($"mended {Wording.Count(lines.Length, "row")} with a swapped day and month: {Wording.Lines(lines)}");

        // An end that had only a time of day lies within a day of its start, and moves with it.
        DateTime? EndOf(WallRow row) =>
            row.End is not { } end ? null
            : _table.PeriodOf(row.Row)?.End?.Date is null ? Swapped(row.Start) + (end - row.Start)
            : Swapped(end);
        return [.. rows.Select(row => row with { Start = Swapped(row.Start), End = EndOf(row) })];
    }

    private IEnumerable<DateTime> WantedDays(int rowsInDay)
    {
        Interval wanted =
            _options.Wanted
            ?? throw new InvalidInputException("", "its times have no dates, and there are no charging sessions to say on which days they hold");
        int days = (wanted.To - wanted.From).Days + 5;
        return (long)days * rowsInDay <= MostRepeatedRows
            ? Enumerable.Range(-2, days).Select(day => wanted.From.ToUniversalTime().Date.AddDays(day))
            : throw new InvalidInputException(
                "",
                $"repeated over {days} days it has more than {Wording.Count(MostRepeatedRows, "row")}; choose fewer with --from and --to"
            );
    }

    private DateOrder OrderOf((CsvRow Row, WrittenPeriod Period)[] rows)
    {
        if (_table.TimeWords.StartsWith("mtu", StringComparison.Ordinal))
        {
            return DateOrder.Dmy;
        }

        _options.Use.DateOrder |= rows.Any(row => row.Period.Start.Date is { Order: null });
        try
        {
            return DateOrders.Infer(
                rows.Where(row => row.Period.Start.Date is not null).Select(row => (row.Row.Line, row.Row[0], row.Period.Start.Date!.Value))
            );
        }
        catch (InvalidInputException) when (_options.DateOrder is { } given)
        {
            return given;
        }
    }

    private static WallRow WallRowOf(CsvRow row, WrittenPeriod period, DateTime? day, DateOrder order)
    {
        DateTime DayOf(WrittenDate? date) =>
            date?.In(order) is { Year: > 1970 } valid ? valid : throw Wording.At(row.Line, $"{Problems.Quote(row[0])} has no valid date after 1970");
        DateTime startDay = day ?? DayOf(period.Start.Date);
        DateTime start = startDay + (period.Start.Clock ?? TimeSpan.Zero);
        if (period.End is not { } written)
        {
            return new WallRow(row, start, period.Start.Offset, null, null);
        }

        // An end with only a time of day is the next such time.
        DateTime end = (written.Date is null ? startDay : DayOf(written.Date)) + (written.Clock ?? TimeSpan.Zero);
        return new WallRow(row, start, period.Start.Offset, written.Date is null && end <= start ? end.AddDays(1) : end, written.Offset);
    }

    /// <summary>Where the clocks go back, the first row of a time is the first moment, and the second the second.</summary>
    private IEnumerable<OpenRow> Placed(List<WallRow> rows, Func<CsvRow, object?> valueOf)
    {
        HashSet<DateTime> doubled = [.. rows.CountBy(row => row.Start).Where(start => start.Value > 1).Select(start => start.Key)];
        var seen = new HashSet<DateTime>();
        foreach (WallRow row in rows)
        {
            DateTimeOffset[] moments = MomentsOf(row.Start, row.Offset);
            if (moments.Length == 0 && (IsDaily || valueOf(row.Row) is null))
            {
                continue;
            }

            if (moments.Length == 0)
            {
                _notes.Warn($"skipped line {row.Row.Line}, whose time does not exist in {Zone.Id}, where the clocks go forward then");
                continue;
            }

            DateTimeOffset from = moments.Length > 1 && !seen.Add(row.Start) ? moments[1] : moments[0];
            yield return new OpenRow(row.Row, from, EndOf(row, from, isDoubled: moments.Length > 1 && doubled.Contains(row.Start)));
        }
    }

    private DateTimeOffset? EndOf(WallRow row, DateTimeOffset from, bool isDoubled)
    {
        if (row.End is not { } end)
        {
            return null;
        }

        DateTimeOffset[] moments = MomentsOf(end, row.EndOffset ?? row.Offset);
        DateTimeOffset[] byLength = isDoubled || moments.Length == 0 ? [from + (end - row.Start)] : [];
        return moments.Concat(byLength).Where(moment => moment > from).Cast<DateTimeOffset?>().Min()
            ?? throw Wording.At(row.Row.Line, $"the row ends no later than it starts, at {Problems.Time(from)}");
    }

    private DateTimeOffset[] MomentsOf(DateTime wall, TimeSpan? offset) =>
        offset is { } known ? [new DateTimeOffset(wall, known).ToUniversalTime()] : WallClock.Moments(wall, Zone);

    private sealed record WallRow(CsvRow Row, DateTime Start, TimeSpan? Offset, DateTime? End, TimeSpan? EndOffset);

    private sealed record OpenRow(CsvRow Row, DateTimeOffset From, DateTimeOffset? To);
}
