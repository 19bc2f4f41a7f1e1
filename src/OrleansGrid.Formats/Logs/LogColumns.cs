using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Logs;

/// <summary>Where a moment is: in one column, or with its date and its time of day apart.</summary>
internal sealed record TimeColumns(int? Date, int? Clock);

/// <summary>Which column holds what. A heading proposes a column, and for times and numbers the cells must bear it out.</summary>
internal sealed class LogColumns
{
    private readonly LogTable _table;
    private readonly LogOptions _options;
    private readonly ColumnValues _values;
    private readonly string[] _words;

    public LogColumns(LogTable table, LogOptions options)
    {
        (_table, _options, _values, _words) = (table, options, new ColumnValues(table.Rows), LogHeadings.WordsOf(table.Header));
        RefuseRivals(LogField.End, LogField.Duration);
        RefuseRivals(LogField.Energy, LogField.MeterStart);
        RefuseRivals(LogField.Energy, LogField.MeterEnd);
        TimeColumns? start = FindTime(LogField.Start);
        TimeColumns? end = options.Names(LogField.Duration) ? null : FindTime(LogField.End);
        Duration = end is null
            ? Find(LogField.Duration, column => column != start?.Date && column != start?.Clock && _values.HasDigits(column))
            : null;
        (TimeColumns? Start, TimeColumns? End) times = start is null || (end is null && Duration is null) ? ByValues(start, end) : (start, end);
        HasTimesByValues = times != (start, end);
        Start = times.Start is { Date: not null } ? times.Start : throw NoTime(LogField.Start);
        End = times.End ?? (Duration is null ? throw NoTime(LogField.End) : null);
        int? energy = options.Names(LogField.MeterStart) || options.Names(LogField.MeterEnd) ? null : Find(LogField.Energy, _values.HasDigits);
        int? meterEnd = energy is null ? Find(LogField.MeterEnd, HasAmounts) : null;
        MeterStart = meterEnd is null ? null : Find(LogField.MeterStart, HasAmounts) ?? throw table.Missing(LogField.MeterStart);
        Energy =
            energy
            ?? meterEnd
            ?? (options.Names(LogField.MeterStart) ? throw table.Missing(LogField.MeterEnd) : Find(LogField.Energy, _ => true))
            ?? throw table.Missing(LogField.Energy);
        EnergyUnit = Array.FindIndex(_words, words => words is "unit" or "units" or "uom" or "energy unit" or "einheit") is >= 0 and var unit
            ? unit
            : null;
        Bid = Find(LogField.Bid, _values.HasDigits);
        Power = Find(LogField.Power, column => column != Energy && _values.HasNumbers(column));
        Driver = Find(LogField.Driver, _values.IsMostlyFilled) ?? Find(LogField.Driver, _values.HasValues);
        Station = Find(LogField.Station, _values.HasValues);
        Session = Find(LogField.Session, _values.HasValues);
        if (options.Names(LogField.Station) && table.Rows.TrueForAll(row => !CsvInput.IsBlank(row[Driver])))
        {
            throw new InvalidInputException(
                LogOptions.FlagOf(LogField.Station),
                $"this has no effect, since every row names a driver in {Problems.Quote(table.Header[Driver])}; add --driver-column none"
            );
        }
    }

    /// <summary>Whether no heading told the start or the end, so that it is the only column that could be.</summary>
    public bool HasTimesByValues { get; }

    public TimeColumns Start { get; }

    public TimeColumns? End { get; }

    public int? Duration { get; }

    /// <summary>The energy, or the meter's last reading if <see cref="MeterStart"/> has its first.</summary>
    public int Energy { get; }

    /// <summary>A column that gives each row's unit of energy.</summary>
    public int? EnergyUnit { get; }

    public int? MeterStart { get; }

    public int? Bid { get; }

    public int? Power { get; }

    public int? Driver { get; }

    public int? Station { get; }

    public int? Session { get; }

    public override string ToString()
    {
        (string Field, int?[] Columns)[] used =
        [
            ("driver", [Driver ?? Station]),
            ("start", [Start.Date, Start.Clock]),
            ("end", [End?.Date, End?.Clock]),
            ("duration", [Duration]),
            ("energy", [Energy]),
            ("less", [MeterStart]),
            ("bid", [Bid]),
            ("power", [Power]),
        ];
        return string.Join(
            ", ",
            used.Where(use => use.Columns.Any(column => column is not null))
                .Select(use => $"{use.Field} {string.Join(" + ", use.Columns.OfType<int>().Select(column => Problems.Quote(_table.Header[column])))}")
        );
    }

    private static int[] Narrowed(int[] columns, Func<int, bool> isBetter) =>
        columns.Length > 1 && Array.FindAll(columns, column => isBetter(column)) is { Length: > 0 } better ? better : columns;

    private void RefuseRivals(LogField one, LogField other)
    {
        if (_options.Names(one) && _options.Names(other))
        {
            throw new InvalidInputException(LogOptions.FlagOf(one), $"this has no effect beside {LogOptions.FlagOf(other)}; give one of them");
        }
    }

    /// <summary>Where headings do not tell, two columns of moments are the start and the end, and one beside a duration is the start.</summary>
    private (TimeColumns? Start, TimeColumns? End) ByValues(TimeColumns? start, TimeColumns? end)
    {
        int[] moments = [.. Enumerable.Range(0, _words.Length).Where(_values.HasMoments)];
        if (moments is [var earlier, var later] && !_values.IsMostlyEarlier(earlier, later))
        {
            moments = _values.IsMostlyEarlier(later, earlier) ? [later, earlier] : [];
        }

        bool Agrees(LogField field, TimeColumns? found, int column) => found is null ? !_options.Columns.ContainsKey(field) : found.Date == column;
        return moments switch
        {
            [var only] when Duration is not null && Agrees(LogField.Start, start, only) => (new TimeColumns(only, null), null),
            [var first, var second] when Duration is null && Agrees(LogField.Start, start, first) && Agrees(LogField.End, end, second) => (
                start ?? new TimeColumns(first, null),
                end ?? new TimeColumns(second, null)
            ),
            _ => (start, end),
        };
    }

    private TimeColumns? FindTime(LogField field)
    {
        if (_options.Columns.TryGetValue(field, out string? name) && Named(name) is null && name.Split('+') is [var first, var second])
        {
            return new TimeColumns(Required(field, first), Required(field, second));
        }

        int? found = Find(field, _values.HasDates) ?? Find(field, _values.HasClocksOnly) ?? Find(field, _values.HasSomeDate);
        if (found is not { } column)
        {
            return null;
        }

        if (_values.HasClocksOnly(column))
        {
            int[] dates =
            [
                .. Enumerable.Range(0, _words.Length).Where(i => _words[i] is "date" or "day" or "datum" or "dato" && _values.HasDates(i)),
            ];
            return new TimeColumns(
                field == LogField.Start ? Detect(field, _values.HasDates) ?? Single(field, dates) : Detect(field, _values.HasDates),
                column
            );
        }

        // Exports from databases give a bare date the time 00:00.
        bool isBareDate = _values.Sample(column).All(cell => (WrittenTime.Parse(cell)?.Clock ?? TimeSpan.Zero) == TimeSpan.Zero);
        return new TimeColumns(column, isBareDate ? Detect(field, _values.HasClocksOnly) : null);
    }

    private InvalidInputException NoTime(LogField field)
    {
        int[] named = [.. LogHeadings.Candidates(field, _words).SelectMany(group => group).Where(_values.HasValues)];
        return named.Length == 0
            ? _table.Missing(field)
            : new InvalidInputException(
                "",
                $"{Problems.Quote(_table.Header[named[0]])} has {Problems.Quote(_values.Sample(named[0]).First())}, not a date and time such as "
                    + $"2024-01-31 17:04; if the {LogOptions.NameOf(field)} is in another column, name it with {LogOptions.FlagOf(field)}"
            );
    }

    private int? Find(LogField field, Func<int, bool> fits) =>
        _options.Columns.TryGetValue(field, out string? name)
            ? name.Equals("none", StringComparison.OrdinalIgnoreCase)
                ? null
                : Required(field, name)
            : Detect(field, fits);

    private int? Detect(LogField field, Func<int, bool> fits)
    {
        int[][] groups = [.. LogHeadings.Candidates(field, _words).Select(group => group.Where(fits).ToArray())];
        int[] all = [.. groups.SelectMany(group => group).Distinct()];
        if (all.Length > 1 && field is LogField.Start or LogField.End or LogField.Duration or LogField.Energy)
        {
            // However sure its heading, a column that is mostly empty or 0 gives way to one that is filled.
            Dictionary<int, int> filled = all.ToDictionary(
                column => column,
                column => _values.Filled(column, field == LogField.Energy ? Start.Date : null)
            );
            groups = [.. groups.Select(group => Array.FindAll(group, column => filled[column] * 2 >= filled.Values.Max()))];
        }

        return groups.Select(group => Single(field, group)).FirstOrDefault(column => column is not null);
    }

    private int? Single(LogField field, int[] columns)
    {
        int[] left = field switch
        {
            // Two ways of naming one driver are no real choice.
            LogField.Driver or LogField.Station or LogField.Session => [.. columns.Take(1)],
            LogField.Start or LogField.End => BestTimes(field, columns),
            _ => BestAmounts(columns),
        };
        return left switch
        {
            [] => null,
            [var only] => only,
            _ => throw new InvalidInputException(
                "",
                $"the {LogOptions.NameOf(field)} could be in any of {Wording.Quoted(left.Select(column => _table.Header[column]))}; "
                    + $"choose with {LogOptions.FlagOf(field)}"
            ),
        };
    }

    /// <summary>UTC is surer than local time. A car is plugged in before it starts to charge, and leaves after it stops.</summary>
    private int[] BestTimes(LogField field, int[] columns)
    {
        bool IsUtc(int column) => _table.WordsOver(column).Contains("utc");
        int[] left = Narrowed(Narrowed(columns, column => IsUtc(column) || _values.HasClocks(column)), IsUtc);
        left = Narrowed(left, column => !_values.HasNumbers(column));
        bool IsOutermost(int column) =>
            left.All(other => field == LogField.Start ? _values.IsNeverLater(column, other) : _values.IsNeverLater(other, column));
        return left.Length > 1 && left.Where(IsOutermost).Take(1).ToArray() is [_] outermost ? outermost : left;
    }

    private int[] BestAmounts(int[] columns)
    {
        int[] left = Narrowed(columns, _values.HasNumbers);
        return left.Length > 1 && left.All(other => _values.HaveSameAmounts(left[0], other)) ? left[..1] : left;
    }

    private bool HasAmounts(int column) => _values.HasDigits(column) && !_values.HasMoments(column);

    private int Required(LogField field, string name) =>
        Named(name)
        ?? throw new InvalidInputException(
            LogOptions.FlagOf(field),
            $"there is no column {Problems.Quote(name)} among {Wording.Quoted(_table.Header.Cells, 30)}"
        );

    private int? Named(string name)
    {
        int column = Array.IndexOf(_table.Header.Cells, name.Trim());
        column = column < 0 && LogHeadings.WordsOf(name) is { Length: > 0 } words ? Array.IndexOf(_words, words) : column;
        return column >= 0 ? column
            : int.TryParse(name, out int number) && number >= 1 && number <= _words.Length ? number - 1
            : null;
    }
}
