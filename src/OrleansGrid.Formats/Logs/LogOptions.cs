using OrleansGrid.Formats.Text;

namespace OrleansGrid.Formats.Logs;

internal enum DateOrder
{
    Dmy,
    Mdy,
    Ymd,
}

/// <summary>What a column of a charging log can hold.</summary>
internal enum LogField
{
    Driver,
    Station,
    Session,
    Start,
    End,
    Duration,
    Energy,
    MeterStart,
    MeterEnd,
    Bid,
    Power,
}

/// <summary>What the user has settled about a charging log. Whatever is null is worked out from the file.</summary>
internal sealed record LogOptions
{
    public const string DurationUnitFlag = "--duration-unit";
    public const string SwappedDaysFlag = "--swapped-days";

    /// <summary>A heading or a number from 1. Start and end take "DATE+TIME" for two columns; "none" ignores a column.</summary>
    public IReadOnlyDictionary<LogField, string> Columns { get; init; } = new Dictionary<LogField, string>();

    public TimeZoneInfo? Zone { get; init; }

    public DateOrder? DateOrder { get; init; }

    public char? DecimalMark { get; init; }

    /// <summary>"wh", "kwh" or "mwh".</summary>
    public string? EnergyUnit { get; init; }

    /// <summary>"h", "min" or "s".</summary>
    public string? DurationUnit { get; init; }

    /// <summary>Whether to exchange day and month in every date that allows it, or in none.</summary>
    public bool? MendsSwappedDays { get; init; }

    /// <summary>The reader marks here what the file left to the user.</summary>
    public SpellingUse Use { get; init; } = new();

    /// <summary>Stop at a row that would be skipped as faulty, or a time that would be assumed.</summary>
    public bool Strict { get; init; }

    /// <summary>Whether the user has named a column for the field, and not "none".</summary>
    public bool Names(LogField field) => Columns.TryGetValue(field, out string? name) && !name.Equals("none", StringComparison.OrdinalIgnoreCase);

    public static string NameOf(LogField field) => Csv.CsvInput.WordsOf(field.ToString());

    public static string FlagOf(LogField field) => $"--{NameOf(field).Replace(' ', '-')}-column";
}
