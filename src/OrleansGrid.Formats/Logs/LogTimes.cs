using System.Globalization;
using OrleansGrid.Charging.Clocks;
using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Logs;

/// <summary>The start and end of each row of a log, as moments.</summary>
internal sealed class LogTimes
{
    private const int SuspectStayDays = 27;

    private readonly LogTable _table;
    private readonly LogColumns _columns;
    private readonly RowReport _report;
    private readonly TimeZoneInfo _zone;
    private readonly DateOrder _order;
    private readonly NumberColumn _durations;
    private readonly HashSet<TimeColumns> _inUtc;
    private readonly Dictionary<int, (WrittenTime? Start, WrittenTime? End)> _written;

    public LogTimes(LogTable table, LogColumns columns, LogOptions options, RowReport report, Notes notes)
    {
        (_table, _columns, _report, _zone) = (table, columns, report, options.Zone ?? TimeZoneInfo.Utc);
        _durations = new NumberColumn(table.Rows, columns.Duration, options.DecimalMark, ".,");
        _inUtc = [.. new[] { columns.Start, columns.End }.OfType<TimeColumns>().Where(at => table.WordsOver(at.Clock ?? at.Date).Contains("utc"))];
        _written = table.Rows.ToDictionary(row => row.Line, row => (Written(row, columns.Start), Written(row, columns.End)));
        var all = table
            .Rows.SelectMany(row =>
                new (CsvRow Row, TimeColumns At, WrittenTime? Time)[]
                {
                    (row, columns.Start, _written[row.Line].Start),
                    (row, columns.End!, _written[row.Line].End),
                }
            )
            .Where(entry => entry.Time?.Date is not null)
            .ToList();
        _order = options.DateOrder
            ?? DateOrders.Infer(all.Select(entry => (entry.Row.Line, entry.Row[entry.At.Date], entry.Time!.Value.Date!.Value)));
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
    }

    /// <summary>The row's stay, or null after reporting why it has none.</summary>
    public (DateTimeOffset Start, DateTimeOffset End)? Of(CsvRow row)
    {
        (WrittenTime? writtenStart, WrittenTime? writtenEnd) = _written[row.Line];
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
            : end - start > TimeSpan.FromDays(FieldChecks.LongestStayDays) ? $"a stay of more than {FieldChecks.LongestStayDays} days"
            : null;
        if (fault is not null)
        {
            _report.Skip(row, fault, $"{Problems.Time(start)} to {Problems.Time(end)}");
        }
        else if (end - start > TimeSpan.FromDays(SuspectStayDays))
        {
            _report.Remark(row, $"a stay of more than {SuspectStayDays} days, as when a spreadsheet has swapped day and month");
        }

        return fault is null ? (start, end) : null;
    }

    private static string TextOf(CsvRow row, TimeColumns at) => $"{row[at.Date]} {row[at.Clock]}".Trim();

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
        string cell = row[_columns.Duration];
        decimal[] parts = [.. cell.Split(':').Select(part => uint.TryParse(part, CultureInfo.InvariantCulture, out uint whole) ? whole : -1m)];
        decimal? seconds = parts switch
        {
            [>= 0, >= 0 and < 60] => (parts[0] * 3600) + (parts[1] * 60),
            [>= 0, >= 0 and < 60, >= 0 and < 60] => (parts[0] * 3600) + (parts[1] * 60) + parts[2],
            _ => _durations.In(row) is >= 0 and < 1e9m and var number ? number * SecondsPerUnit() : null,
        };
        if (seconds is < 1e9m)
        {
            return TimeSpan.FromSeconds((long)decimal.Round(seconds.Value));
        }

        _report.Skip(row, CsvInput.IsBlank(cell) ? "no duration" : "an unreadable duration", cell);
        return null;
    }

    private int SecondsPerUnit() =>
        _table
            .WordsOver(_columns.Duration)
            .Select(word =>
                word switch
                {
                    "h" or "hr" or "hrs" or "hours" => 3600,
                    "min" or "mins" or "minutes" => 60,
                    "s" or "sec" or "secs" or "seconds" => 1,
                    _ => (int?)null,
                }
            )
            .FirstOrDefault(seconds => seconds is not null)
        ?? throw new InvalidInputException(
            "",
            $"{Problems.Quote(_table.Header[_columns.Duration])} has no unit; add (h), (min) or (s) to the heading, or use --end-column"
        );
}
