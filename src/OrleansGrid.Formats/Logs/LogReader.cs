using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Logs;

/// <summary>Reads a log of charging sessions in CSV or JSON. Every row is either used or reported.</summary>
internal sealed class LogReader
{
    private readonly LogTable _table;
    private readonly LogColumns _columns;
    private readonly RowReport _report;
    private readonly LogTimes _times;
    private readonly LogAmounts _amounts;
    private readonly int _width;

    private LogReader(LogTable table, LogOptions options, Notes notes)
    {
        (_columns, _report) = (new LogColumns(table, options), new RowReport(options.Strict));
        notes.Note($"columns: {_columns}");
        if (_columns.HasTimesByValues)
        {
            notes.Warn("the headings do not name both start and end, so they were told by their values; --start-column and --end-column name them");
        }

        if (_columns.Duration is not null && LogHeadings.IsChargingTime(LogHeadings.WordsOf(table.Header[_columns.Duration])))
        {
            notes.Warn($"{Problems.Quote(table.Header[_columns.Duration])} seems to be the time of charging, so the stays may be too short");
        }

        var sessions = new MeterRows(table.Rows, _columns, notes);
        _table = table with { Rows = sessions.Rows };
        _times = new LogTimes(_table, _columns, options, _report, notes);
        _amounts = new LogAmounts(table, _columns, sessions, options, notes);
        _width = Math.Max(table.Header.Cells.Length, LogTable.UsualWidth(table.Rows));
    }

    public static IReadOnlyList<LoggedStay> Read(string text, LogOptions options, Notes notes)
    {
        var table = LogTable.Find(text, options);
        if (JsonLog.IsJson(text))
        {
            notes.Note("the log is JSON, so a line number in a message is a place in its list of sessions");
            options = options with { DecimalMark = null };
        }
        else
        {
            options.Use.DecimalMark = true;
        }

        return table.Rows.Count > 0 ? new LogReader(table, options, notes).ReadRows(notes) : throw table.NoRows();
    }

    private List<LoggedStay> ReadRows(Notes notes)
    {
        var read = new List<(CsvRow Row, LoggedStay Stay)>();
        var seen = new HashSet<LoggedStay>();
        var sessions = new HashSet<(string Session, string? Driver)>();
        foreach ((int index, CsvRow row) in _table.Rows.Index())
        {
            if (ReadRow(row, index + 1) is { } stay)
            {
                read.Add((row, stay));
                Plausibility.CheckStay(row, stay, _report);
                if (!seen.Add(stay with { Session = "" }))
                {
                    _report.Remark(row, "the same driver, times and energy as an earlier row");
                }
                else if (!sessions.Add((stay.Session, stay.Driver)))
                {
                    _report.Remark(row, "the session id and driver of an earlier row, as a stay of its own");
                }
            }
        }

        if (
            _table.Rows is [_, .., var last]
            && last.Cells.Length == _columns.Energy + 1
            && _table.Rows.SkipLast(1).All(row => row.Cells.Length > last.Cells.Length)
        )
        {
            _report.Assume(last, "nothing after its energy, as when a file is cut short");
        }

        _report.WriteTo(notes);
        List<LoggedStay> stays = [.. read.Select(each => each.Stay)];
        if (stays.Count == 0)
        {
            throw new InvalidInputException(
                "",
                $"none of its {Wording.Count(_table.Rows.Count, "row")} is a usable charging session; "
                    + "if a column was chosen wrongly, name the right one with --start-column, --end-column or --energy-column"
            );
        }

        Plausibility.CheckTotals(read, notes);
        CaseTwins.Warn(stays.Select(stay => stay.Driver).OfType<string>(), "drivers or stations", notes);
        CaseTwins.Warn(stays.Select(stay => stay.Session), "session ids", notes);
        notes.Note(
            $"read {Wording.Count(stays.Count, "charging session")} and {Wording.Number(stays.Sum(stay => stay.Kwh))} kWh, "
                + $"from {Problems.Time(stays.Min(stay => stay.Start))} to {Problems.Time(stays.Max(stay => stay.End))}; "
                + $"skipped {Wording.Count(_report.SkippedCount, "row")} of {Wording.Number(_table.Rows.Count)}"
        );
        return stays;
    }

    private LoggedStay? ReadRow(CsvRow row, int number)
    {
        if (row.Cells.Length > _width || row.Cells.Skip(_table.Header.Cells.Length).Any(cell => cell.Length > 0))
        {
            _report.Skip(row, "more cells than the header has, as when a separator in a value is not quoted");
            return null;
        }

        if (
            _times.Of(row) is not var (start, end)
            || !TryQuantity(row, "energy", _columns.Energy, _amounts.KwhIn(row), FieldChecks.MostKwh, out decimal? kwh)
            || !TryQuantity(row, "bid", _columns.Bid, _amounts.BidIn(row), FieldChecks.HighestBid, out decimal? bid)
            || !TryQuantity(row, "power", _columns.Power, _amounts.KwIn(row), 10_000, out decimal? kw)
        )
        {
            return null;
        }

        if (kwh is null)
        {
            _report.Skip(row, "no value for energy");
        }
        else if (kwh == 0)
        {
            _report.PassOver(row, "0 kWh");
        }

        string session = Name(row, _columns.Session) ?? $"s{number}";
        string? driver = Name(row, _columns.Driver) ?? Name(row, _columns.Station);
        return kwh > 0 ? new LoggedStay(session, driver, start, end, kwh.Value, bid, kw > 0 ? kw : null) : null;
    }

    private static string? Name(CsvRow row, int? column) => CsvInput.IsBlank(row[column]) ? null : CsvInput.NameIn(row[column]);

    /// <summary>True for a blank cell, which gives null, and for a number in range.</summary>
    private bool TryQuantity(CsvRow row, string what, int? column, decimal? number, decimal most, out decimal? value)
    {
        value = number;
        string? fault = number switch
        {
            null => CsvInput.IsBlank(row[column]) ? null : $"unreadable {what}",
            < 0 => $"negative {what}",
            _ => number > most ? $"{what} above {Wording.Number(most)}" : null,
        };
        if (fault is not null)
        {
            _report.Skip(row, fault, row[column]);
        }

        return fault is null;
    }
}
