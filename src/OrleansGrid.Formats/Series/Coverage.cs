using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Series;

/// <summary>Holds the rows of a table against the time for which they are wanted.</summary>
internal static class Coverage
{
    /// <summary>The rows near the wanted time. It warns of what they leave out, and refuses a table that is all of another time.</summary>
    /// <param name="rows">In time order, each with a value.</param>
    /// <param name="wanted">The time of the charging sessions, if there are any.</param>
    /// <param name="before">How long before that a row is still of use.</param>
    /// <param name="meanwhile">What holds where there is no row, for the warning.</param>
    /// <param name="notes">For the warning.</param>
    public static List<TimedRow> Near(List<TimedRow> rows, Interval? wanted, TimeSpan before, string meanwhile, Notes notes)
    {
        if (rows.Count == 0)
        {
            throw new InvalidInputException("", "no row has a value");
        }

        if (wanted is not { } sessions)
        {
            return rows;
        }

        List<TimedRow> within = rows.FindAll(row => sessions.Overlaps(new Interval(row.From, row.To)));
        if (within.Count == 0)
        {
            throw new InvalidInputException(
                "",
                $"its values are for {Problems.Time(rows[0].From)} to {Problems.Time(rows[^1].To)}, and none is for the charging sessions, "
                    + $"which last from {Problems.Time(sessions.From)} to {Problems.Time(sessions.To)}"
            );
        }

        IEnumerable<DateTimeOffset> ends = within.Select(row => row.To).Prepend(sessions.From);
        Interval[] gaps =
        [
            .. ends.Zip(within.Select(row => row.From).Append(sessions.To), (from, to) => new Interval(from, to)).Where(gap => gap.From < gap.To),
        ];
        if (gaps.Length > 0)
        {
            decimal hours = decimal.Round((decimal)gaps.Sum(gap => (gap.To - gap.From).TotalHours), 1);
            notes.Warn(
                $"the table has no value for {Wording.Number(hours)} h of the charging sessions' time, first at {Problems.Time(gaps[0].From)}; {meanwhile}"
            );
        }

        return rows.FindAll(row => row.To > sessions.From - before && row.From < sessions.To);
    }
}
