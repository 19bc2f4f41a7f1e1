using OrleansGrid.Charging.Clocks;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Logs;

/// <summary>Chooses the charging sessions that arrive from one moment up to, but not at, another.</summary>
internal sealed record Period(DateTimeOffset? From, DateTimeOffset? To)
{
    public static Period Parse(string? from, string? to, TimeZoneInfo zone) => new(Moment("--from", from, zone), Moment("--to", to, zone));

    public IReadOnlyList<T> Choose<T>(IReadOnlyList<T> sessions, Func<T, DateTimeOffset> arrival, Notes notes)
    {
        if (From is null && To is null)
        {
            return sessions;
        }

        List<T> chosen = [.. sessions.Where(session => !(arrival(session) < From || arrival(session) >= To))];
        string when = (From is { } from ? $" from {Problems.Time(from)}" : "") + (To is { } to ? $" before {Problems.Time(to)}" : "");
        if (chosen.Count == 0)
        {
            throw new InvalidInputException(From is null ? "--to" : "--from", $"no charging session arrives{when}");
        }

        notes.Note($"chose the {Wording.Count(chosen.Count, "charging session")} arriving{when}");
        return chosen;
    }

    private static DateTimeOffset? Moment(string flag, string? text, TimeZoneInfo zone)
    {
        if (text is null)
        {
            return null;
        }

        if (
            (WrittenTime.Parse(text) ?? WrittenTime.Parse($"{text}-01")) is not { Date: { Order: not null } written } time
            || written.In(DateOrder.Ymd) is not { } date
        )
        {
            throw new InvalidInputException(flag, $"{Problems.Quote(text)} is not a time such as 2020-01, 2020-01-31 or 2020-01-31T18:00");
        }

        DateTime wall = date + (time.Clock ?? TimeSpan.Zero);
        return time.Offset is { } offset ? new DateTimeOffset(wall, offset) : WallClock.Earliest(wall, zone);
    }
}
