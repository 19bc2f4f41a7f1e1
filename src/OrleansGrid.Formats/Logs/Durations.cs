using System.Globalization;
using System.Text.RegularExpressions;
using OrleansGrid.Formats.Csv;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Logs;

/// <summary>The lengths of stays: as on a clock, with their units spelt out, or as numbers in the unit of their heading.</summary>
internal sealed partial class Durations
{
    private const decimal LongestSeconds = 1e9m;

    private readonly LogTable _table;
    private readonly int? _column;
    private readonly NumberColumn _numbers;
    private readonly decimal? _secondsPerUnit;
    private readonly bool _hasMinutesFirst;

    public Durations(LogTable table, int? column, LogOptions options)
    {
        (_table, _column, _numbers) = (table, column, new NumberColumn(table.Rows, column, options.DecimalMark, ".,"));
        string[] words = table.WordsOver(column);
        _secondsPerUnit = words
            .Prepend(options.DurationUnit ?? "")
            .Where(word => word != "d")
            .Select(SecondsIn)
            .FirstOrDefault(seconds => seconds is not null);
        _hasMinutesFirst = words.Contains("mm") && words.Contains("ss") && !words.Contains("hh") && !words.Contains("h");
        if (options.DurationUnit is not null && !table.Rows.Exists(row => _numbers.In(row) is not null))
        {
            throw new InvalidInputException(LogOptions.DurationUnitFlag, "this has no effect, since no stay's length is read from a bare number");
        }
    }

    /// <summary>Null if the row's cell is no duration.</summary>
    public TimeSpan? In(CsvRow row)
    {
        string cell = row[_column].Length > 64 ? "" : row[_column];
        decimal? seconds = OnClock(cell) ?? Spelt(cell) ?? (_numbers.In(row) is >= 0 and < 1e15m and var number ? number * SecondsPerUnit() : null);
        return seconds is < LongestSeconds ? TimeSpan.FromSeconds((long)decimal.Round(seconds.Value)) : null;
    }

    private static decimal? SecondsIn(string unit) =>
        unit switch
        {
            "d" or "day" or "days" or "tag" or "tage" or "jours" => 86_400,
            "h" or "hr" or "hrs" or "hour" or "hours" or "std" or "stunde" or "stunden" or "heure" or "heures" or "uur" or "uren" or "timer" => 3_600,
            "m" or "min" or "mins" or "minute" or "minutes" or "minuten" or "minutter" => 60,
            "s" or "sec" or "secs" or "second" or "seconds" or "sek" or "sekunden" or "secondes" or "seconden" or "sekunder" => 1,
            "ms" or "millis" or "milliseconds" => 0.001m,
            _ => null,
        };

    private static decimal NumberOf(string digits) => digits.Length == 0 ? 0 : decimal.Parse(digits.Replace(',', '.'), CultureInfo.InvariantCulture);

    /// <summary>"2h5m0s", "1 hr 30 min" or ISO 8601's "P1DT2H".</summary>
    private static decimal? Spelt(string cell)
    {
        Match match = WithUnits().Match(IsoMarks().Replace(cell, ""));
        decimal?[] parts =
        [
            .. match
                .Groups["number"]
                .Captures.Zip(match.Groups["unit"].Captures, (number, unit) => NumberOf(number.Value) * SecondsIn(unit.Value.ToLowerInvariant())),
        ];
        return match.Success && !parts.Contains(null) ? parts.Sum() : null;
    }

    private decimal? OnClock(string cell)
    {
        if (Clock().Match(cell) is not { Success: true } clock)
        {
            return null;
        }

        decimal Part(string name) => NumberOf(clock.Groups[name].Value);
        decimal seconds = (Part("d") * 86_400) + (Part("h") * 3_600) + (Part("m") * 60) + Part("s");
        return _hasMinutesFirst && !clock.Groups["s"].Success ? seconds / 60 : seconds;
    }

    private decimal SecondsPerUnit() =>
        _secondsPerUnit
        ?? throw new InvalidInputException(
            "",
            $"{Problems.Quote(_table.Header[_column])} has no unit; say which with {LogOptions.DurationUnitFlag} h, min or s, or use --end-column"
        );

    // Days come first as "1 day, 2:03:00" in Python, "1.02:03:00" in .NET, and "1:02:03:00" elsewhere.
    [GeneratedRegex(
        """
            ^ (?: (?<d>[0-9]{1,4}) (?: [ ]?d(?:ays?)?,?[ ]* | [.:](?=[0-9]+:[0-9]+:) ) )?
            (?<h>[0-9]{1,9}) : (?<m>[0-5]?[0-9]) (?: : (?<s>[0-5]?[0-9](?:[.,][0-9]{1,9})?) )? (?:[ ]?h)? $
            """,
        RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Clock();

    [GeneratedRegex(@"^(?:(?<number>[0-9]{1,9}(?:[.,][0-9]{1,9})?) ?(?<unit>[a-z]+)[.,: ]*)+$", RegexOptions.IgnoreCase)]
    private static partial Regex WithUnits();

    // Before its T, an M would be months.
    [GeneratedRegex("^P(?![^T]*M)T?|(?<=[0-9]D)T")]
    private static partial Regex IsoMarks();
}
