using OrleansGrid.Formats.Logs;
using OrleansGrid.Formats.Text;

namespace OrleansGrid.Formats.Series;

/// <summary>A stretch of time, with its end left out.</summary>
internal readonly record struct Interval(DateTimeOffset From, DateTimeOffset To)
{
    public bool Overlaps(Interval other) => From < other.To && other.From < To;
}

/// <summary>What the user has settled about a table of values over time. Whatever is null is worked out from the file.</summary>
internal sealed record SeriesOptions
{
    /// <summary>For times that have no offset, unless their heading names a zone.</summary>
    public TimeZoneInfo? Zone { get; init; }

    /// <summary>For dates that do not tell day from month.</summary>
    public DateOrder? DateOrder { get; init; }

    public char? DecimalMark { get; init; }

    /// <summary>The reader marks here what the file left to the user.</summary>
    public SpellingUse Use { get; init; } = new();

    /// <summary>The column of the values, by heading or by number from 1.</summary>
    public string? Column { get; init; }

    /// <summary>The unit of the values, in lower case.</summary>
    public string? Unit { get; init; }

    /// <summary>The time that is of use. Rows far from it are left out, and a table of one day is repeated over it.</summary>
    public Interval? Wanted { get; init; }
}
