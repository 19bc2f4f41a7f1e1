using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Logs;

/// <summary>Accounts for every row that was skipped, or kept on an assumption: by reason, with line numbers.</summary>
internal sealed class RowReport(bool strict)
{
    private const string Skipped = "skipped";
    private const string Kept = "kept";

    private readonly OrderedDictionary<(string Verb, string Reason), (string Example, List<int> Lines)> _reasons = [];

    public int SkippedCount => _reasons.Where(entry => entry.Key.Verb == Skipped).Sum(entry => entry.Value.Lines.Count);

    /// <summary>A faulty row. <paramref name="reason"/> follows "row with".</summary>
    public void Skip(CsvRow row, string reason, string value = "") => Add(row, Skipped, reason, value, strict);

    /// <summary>A sound row that asks for nothing.</summary>
    public void PassOver(CsvRow row, string reason) => Add(row, Skipped, reason, "", false);

    public void Assume(CsvRow row, string reason) => Add(row, Kept, reason, "", strict);

    public void Remark(CsvRow row, string reason) => Add(row, Kept, reason, "", false);

    /// <summary>A faulty row that was put right, on an assumption unless the user asked for it.</summary>
    public void Mend(CsvRow row, string reason, bool isAskedFor) => Add(row, "mended", reason, "", strict && !isAskedFor);

    public void WriteTo(Notes notes)
    {
        foreach (((string verb, string reason), (string example, List<int> lines)) in _reasons)
        {
            notes.Warn($"{verb} {Wording.Count(lines.Count, "row")} with {reason}{example}: {Wording.Lines(lines)}");
        }
    }

    private void Add(CsvRow row, string verb, string reason, string value, bool stops)
    {
        string example = value.Length == 0 ? "" : $" ({Problems.Quote(value)})";
        if (stops)
        {
            throw Wording.At(row.Line, $"--strict stops at a row with {reason}{example}");
        }

        _reasons.TryAdd((verb, reason), (example, []));
        if (_reasons[(verb, reason)].Lines is var lines && (lines.Count == 0 || lines[^1] != row.Line))
        {
            lines.Add(row.Line);
        }
    }
}
