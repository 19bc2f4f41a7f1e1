using OrleansGrid.Charging.Clocks;
using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Logs;

/// <summary>The start and end of each row of a log, as moments.</summary>
internal sealed class LogTimes
{
    private readonly LogColumns _columns;
    private readonly RowReport _report;
    private readonly TimeZoneInfo _zone;
    private readonly DateOrder _order;
    private readonly Durations _durations;
    private readonly HashSet<TimeColumns> _inUtc;
    private readonly Dictionary<CsvRow, (WrittenTime? Start, WrittenTime? End)> _written;
    private readonly HashSet<CsvRow> _halfSwapped;

    public LogTimes(LogTable table, LogColumns columns, LogOptions options, RowReport report, Notes notes)
    {
        (_columns, _report, _zone) = (columns, report, options.Zone ?? TimeZoneInfo.Utc);
        _durations = new Durations(table, columns.Duration, options);
        _inUtc = [.. new[] { columns.Start, columns.End }.OfType<TimeColumns>().Where(at => table.WordsOver(at.Clock ?? at.Date).Contains("utc"))];
        _written = table.Rows.ToDictionary(row => row, row => (Written(row, columns.Start), Written(row, columns.End)));
        var all = table
            .Rows.SelectMany(row =>
                new (CsvRow Row, TimeColumns At, WrittenTime? Time)[]
                {
                    (row, columns.Start, _written[row].Start),
                    (row, columns.End!, _written[row].End),
                }
            )
            .Where(entry => entry.Time?.Date is not null)
            .ToList();
        options.Use.DateOrder |= all.Exists(entry => entry.Time!.Value.Date!.Value.Order is null);
        _order =
            options.DateOrder ?? DateOrders.Infer(all.Select(entry => (entry.Row.Line, entry.Row[entry.At.Date], entry.Time!.Value.Date!.Value)));
        if (all.GroupBy(entry => entry.At).FirstOrDefault(column => column.All(entry => entry.Time!.Value.Clock is null)) is { } bare)
        {
            throw new InvalidInputException(
                "",
                $"{Problems.Quote(table.Header[bare.Key.Date])} has dates with no time of day; "
                    + $"name both columns, as in {LogOptions.FlagOf(bare.Key == columns.Start ? LogField.Start : LogField.End)} \"DATE+TIME\""
            );
        }

        if (options.Zone is null && all.Find(entry => entry.Time!.Value.Offset is null) is { Row: { } local } first)
        {
            string fault = $"times such as {Problems.Quote(TextOf(local, first.At))} have no offset";
            notes.Warn(
                options.Strict
                    ? throw Wording.At(local.Line, $"{fault}; name their zone with --time-zone")
                    : $"{fault}, and were read as UTC; name their zone with --time-zone"
            );
        }

        MendSwappedDays(table.Rows, options.MendsSwappedDays, notes);
        _halfSwapped = options.MendsSwappedDays == false ? [] : [.. SwappedDays.HalfSwapped(DaysOf(table.Rows)).Select(row => row.Row)];
    }

    /// <summary>The row's stay, or null after reporting why it has none.</summary>
    public (DateTimeOffset Start, DateTimeOffset End)? Of(CsvRow row)
    {
        (WrittenTime? writtenStart, WrittenTime? writtenEnd) = _written[row];
        if (Moment(row, "start", _columns.Start, writtenStart, null) is not { } start)
        {
            return null;
        }

        writtenEnd = Dated(writtenEnd, writtenStart);
        if ((_columns.End is null ? start + Duration(row) : Moment(row, "end", _columns.End, writtenEnd, start)) is not { } end)
        {
            return null;
        }

        string? fault =
            start < DateTimeOffset.UnixEpoch.AddDays(1) ? "a start in or before 1970"
            : end < start ? "an end before the start"
            : _halfSwapped.Contains(row) ? "a swapped day and month in its start or its end"
            : end - start > TimeSpan.FromDays(FieldChecks.LongestStayDays) ? $"a stay of more than {FieldChecks.LongestStayDays} days"
            : null;
        if (fault is not null)
        {
            _report.Skip(row, fault, $"{Problems.Time(start)} to {Problems.Time(end)}");
        }
        else if (end - start > TimeSpan.FromDays(SwappedDays.SuspectStayDays))
        {
            _report.Remark(row, $"a stay of more than {SwappedDays.SuspectStayDays} days");
        }

        return fault is null ? (start, end) : null;
    }

    private static string TextOf(CsvRow row, TimeColumns at) => $"{row[at.Date]} {row[at.Clock]}".Trim();

    private List<DatedRow> DaysOf(List<CsvRow> rows) =>
        [
            .. rows.Select(row =>
                    _written[row].Start?.Date?.In(_order) is { } start ? new DatedRow(row, start, _written[row].End?.Date?.In(_order) ?? start) : null
                )
                .OfType<DatedRow>(),
        ];

    private void MendSwappedDays(List<CsvRow> rows, bool? mend, Notes notes)
    {
        WrittenTime? Mended(WrittenTime? time) =>
            time?.Date?.In(_order) is { Day: <= 12 } date
                ? time.Value with
                {
                    Date = new WrittenDate(date.Year, date.Day, date.Month, DateOrder.Ymd),
                }
                : time;
        List<DatedRow> swapped = SwappedDays.In(DaysOf(rows), mend);
        foreach (CsvRow row in swapped.Select(each => each.Row))
        {
            _report.Mend(row, "a swapped day and month", isAskedFor: mend == true);
            _written[row] = (Mended(_written[row].Start), Mended(_written[row].End));
        }

        if (swapped.Count > 0 && mend is null)
        {
            notes.Note($"the stays' lengths show that a spreadsheet swapped day and month; {LogOptions.SwappedDaysFlag} keep reads them as written");
        }
    }

    private WrittenTime? Written(CsvRow row, TimeColumns? at)
    {
        WrittenTime? time = at is null ? null : WrittenTime.Parse(row[at.Date ?? at.Clock]);
        if (at is { Date: not null, Clock: not null })
        {
            time = time is { Date: { } date } && WrittenTime.Parse(row[at.Clock]) is { Clock: not null } clock ? clock with { Date = date } : null;
        }

        return time is { Offset: null } local && _inUtc.Contains(at!) ? local with { Offset = TimeSpan.Zero } : time;
    }

    /// <summary>An end that has only a time of day is the next such time after the start.</summary>
    private WrittenTime? Dated(WrittenTime? end, WrittenTime? start) =>
        _columns.End?.Date is null && end is { Date: null } clock
            ? new WrittenTime(start?.Date, clock.Clock + TimeSpan.FromDays(clock.Clock < start?.Clock ? 1 : 0), clock.Offset ?? start?.Offset)
            : end;

    private DateTimeOffset? Moment(CsvRow row, string what, TimeColumns at, WrittenTime? written, DateTimeOffset? notBefore)
    {
        if (written?.Date?.In(_order) is not { } date)
        {
            bool isBlank = CsvInput.IsBlank(row[at.Clock ?? at.Date]) || CsvInput.IsBlank(row[at.Date ?? at.Clock]);
            _report.Skip(row, isBlank ? $"no {what} time" : $"an unreadable {what} time", isBlank ? "" : TextOf(row, at));
            return null;
        }

        if (written.Value.Clock is null)
        {
            _report.Assume(row, "a date that has no time of day, read as midnight");
        }

        DateTime wall = date + (written.Value.Clock ?? TimeSpan.Zero);
        if (written.Value.Offset is { } offset)
        {
            return new DateTimeOffset(wall, offset).ToUniversalTime();
        }

        switch (WallClock.Moments(wall, _zone))
        {
            case [var only]:
                return only;
            case [var first, var second]:
                _report.Remark(row, "a time in the hour that repeats when clocks go back, read as the earliest that fits");
                return first < notBefore ? second : first;
            default:
                _report.Assume(row, "a time in the hour that is skipped when clocks go forward, read by the clock before the change");
                return WallClock.Earliest(wall, _zone);
        }
    }

    private TimeSpan? Duration(CsvRow row)
    {
        TimeSpan? length = _durations.In(row);
        if (length is null)
        {
            _report.Skip(row, CsvInput.IsBlank(row[_columns.Duration]) ? "no duration" : "an unreadable duration", row[_columns.Duration]);
        }

        return length;
    }
}
