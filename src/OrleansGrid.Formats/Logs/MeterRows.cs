using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Text;

namespace OrleansGrid.Formats.Logs;

/// <summary>Joins the rows of one session, where one has its start and the others have only its id and a part of its charging.</summary>
internal sealed class MeterRows
{
    private readonly Dictionary<CsvRow, CsvRow[]> _parts = [];

    public MeterRows(List<CsvRow> rows, LogColumns columns, Notes notes)
    {
        bool HasStart(CsvRow row) => !CsvInput.IsBlank(row[columns.Start.Clock ?? columns.Start.Date]);

        // Each charger may count its own sessions, so an id that starts more than once is told apart by its driver and station.
        ILookup<string, CsvRow> starts = rows.Where(HasStart).ToLookup(row => row[columns.Session]);
        (string Id, string Driver, string Station) SessionOf(CsvRow row) =>
            starts[row[columns.Session]].Count() > 1
                ? (row[columns.Session], row[columns.Driver], row[columns.Station])
                : (row[columns.Session], "", "");
        Dictionary<(string, string, string), CsvRow[]> split = rows.TrueForAll(HasStart)
            ? []
            : rows.Where(row => !CsvInput.IsBlank(row[columns.Session]))
                .GroupBy(SessionOf)
                .Where(session => session.Count() > 1 && session.Count(HasStart) == 1)
                .ToDictionary(session => session.Key, session => session.OrderByDescending(HasStart).ToArray());
        foreach (CsvRow row in rows)
        {
            if (!split.TryGetValue(SessionOf(row), out CsvRow[]? parts))
            {
                Rows.Add(row);
            }
            else if (HasStart(row))
            {
                Rows.Add(Joined(parts, columns));
                _parts[Rows[^1]] = parts;
            }
        }

        if (split.Count > 0)
        {
            notes.Note(
                $"joined {Wording.Count(rows.Count - Rows.Count, "meter row")} to the {Wording.Count(split.Count, "charging session")} of the same id"
            );
        }
    }

    /// <summary>A row for each session.</summary>
    public List<CsvRow> Rows { get; } = [];

    /// <summary>The rows of the file that one of <see cref="Rows"/> stands for, with that of the start first.</summary>
    public CsvRow[] PartsOf(CsvRow row) => _parts.GetValueOrDefault(row) ?? [row];

    private static CsvRow Joined(CsvRow[] parts, LogColumns columns)
    {
        int?[] closing = [columns.End?.Date, columns.End?.Clock, columns.Energy];
        string Cell(int column) =>
            (closing.Contains(column) ? parts.AsEnumerable().Reverse() : parts)
                .Select(part => part[column])
                .FirstOrDefault(cell => !CsvInput.IsBlank(cell))
            ?? "";
        return new CsvRow(parts[0].Line, [.. Enumerable.Range(0, parts.Max(part => part.Cells.Length)).Select(Cell)]);
    }
}
