using System.Globalization;
using System.Runtime.InteropServices;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders.OpenDss;

/// <summary>The numbers of load shapes, from lists, text files and binary files. A file that is missing gives none.</summary>
internal sealed class DssArrays(Func<string, string> readText)
{
    public const int MostNumbers = 100_000_000;

    private const string Gaps = " \t,";

    private (string Path, string Text) _lastFile = ("", "");
    private long _numbers;

    public List<string> MissingFiles { get; } = [];

    /// <summary>A list, or "file=name column=2 header=yes", "sngfile=name" or "dblfile=name".</summary>
    public double[] Of(DssEdit edit, int most)
    {
        if (!edit.Value.Contains('=') || DssLine.Parse(edit.Value) is not [{ Name: { } form } file, .. var options])
        {
            return Counted([.. DssLine.Items(edit.Value).Take(most).Select(item => NumberIn(item) ?? throw NoNumber(edit.Property, item))]);
        }

        string? Option(string name) => options.Find(option => option.Name is [_, ..] && name.StartsWith(option.Name, StringComparison.Ordinal)).Value;
        DssEdit source = edit with { Property = form, Value = file.Value };
        if (IsBinary(source))
        {
            return Binary(source, 1, most)[0];
        }

        int column = (int)Math.Clamp(DssLine.Number("column", Option("column") ?? "1"), 1, MostNumbers);
        return Text(source, column - 1, 1, Option("header") is ['y' or 'Y' or 't' or 'T', ..], most)[0];
    }

    /// <summary>The first columns of the file that the edit names.</summary>
    public double[][] Columns(DssEdit edit, int count, int most) => IsBinary(edit) ? Binary(edit, count, most) : Text(edit, 0, count, false, most);

    private static bool IsBinary(DssEdit file) => file.Property is ['s' or 'd', ..];

    private static double? NumberIn(ReadOnlySpan<char> text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) && Math.Abs(number) <= 1e15 ? number : null;

    private static InvalidInputException NoNumber(string place, string text) => new("", $"{place} has {Problems.Quote(text)}, which is not a number");

    /// <summary>Where a spreadsheet put semicolons or tabs between the cells, a comma is a decimal mark.</summary>
    private static ReadOnlySpan<char> WithPoints(ReadOnlySpan<char> row) =>
        row.Contains(';') ? row.ToString().Replace(',', '.').Replace(';', ',')
        : row.Trim().Contains('\t') && !row.ContainsAny('.', ' ') && !row.Contains(",\t", StringComparison.Ordinal) ? row.ToString().Replace(',', '.')
        : row;

    /// <summary>A cell ends at a space or a comma, and one between two commas is empty.</summary>
    private static ReadOnlySpan<char> TakeCell(ref ReadOnlySpan<char> row)
    {
        row = row.TrimStart();
        int quotes = row is ['"', ..] ? 1 : 0;
        int end = row[quotes..].IndexOfAny(quotes == 1 ? "\"" : Gaps) is >= 0 and int found ? found + quotes : row.Length;
        ReadOnlySpan<char> cell = row[quotes..end];
        row = row[Math.Min(row.Length, end + quotes)..].TrimStart();
        row = row is [',', .. var rest] ? rest : row;
        return cell;
    }

    private string? PathOf(DssEdit file)
    {
        string? path = DssPaths.Find(file.Folder, file.Value);
        MissingFiles.AddRange(path is null ? [file.Value] : []);
        return path;
    }

    private double[] Counted(double[] numbers) =>
        (_numbers += numbers.Length) <= MostNumbers
            ? numbers
            : throw new InvalidInputException("", $"the load shapes have more than {Wording.Count(MostNumbers, "value")}, the most that are read");

    private double[][] Text(DssEdit file, int firstColumn, int count, bool hasHeader, int most)
    {
        List<double>[] columns = [.. Enumerable.Range(0, count).Select(_ => new List<double>())];
        string? path = PathOf(file);

        // Many shapes may be columns of one file.
        _lastFile = path is null || path == _lastFile.Path ? _lastFile : (path, readText(path));
        (int line, int rowsWithWholePair) = (0, 0);
        foreach (ReadOnlySpan<char> written in (path is null ? "" : _lastFile.Text).AsSpan().EnumerateLines())
        {
            ReadOnlySpan<char> row = WithPoints(written);
            if ((++line == 1 && hasHeader) || columns[0].Count >= most || row.Trim(Gaps).IsEmpty)
            {
                continue;
            }

            rowsWithWholePair += row.Count(',') == 1 && !row.Contains('.') ? 1 : 0;
            ReadOnlySpan<char> rest = row;
            for (int skipped = 0; skipped < firstColumn && !rest.IsEmpty; skipped++)
            {
                TakeCell(ref rest);
            }

            foreach (List<double> column in columns)
            {
                ReadOnlySpan<char> cell = TakeCell(ref rest);
                column.Add(NumberIn(cell) ?? throw NoNumber($"line {line} of {Path.GetFileName(path)}", cell.ToString()));
            }
        }

        // "0,35" would be read as a first column of 0.
        if (firstColumn + count == 1 && rowsWithWholePair * 2 > columns[0].Count && columns[0].Count(value => value == 0) * 2 > columns[0].Count)
        {
            throw new InvalidInputException("", $"{Path.GetFileName(path)} seems to have decimal commas; OpenDSS needs points");
        }

        return [.. columns.Select(column => Counted([.. column]))];
    }

    private double[][] Binary(DssEdit file, int count, int most)
    {
        int width = file.Property[0] == 's' ? sizeof(float) : sizeof(double);
        byte[] bytes = PathOf(file) is { } path ? Start(path, Math.Min((long)most * count, MostNumbers + 1) * width) : [];
        double[] numbers = Counted(
            width == sizeof(float)
                ? Array.ConvertAll(MemoryMarshal.Cast<byte, float>(bytes).ToArray(), number => (double)number)
                : MemoryMarshal.Cast<byte, double>(bytes).ToArray()
        );
        return Array.TrueForAll(numbers, number => Math.Abs(number) <= 1e15)
            ?
            [
                .. Enumerable
                    .Range(0, count)
                    .Select(column => Enumerable.Range(0, numbers.Length / count).Select(row => numbers[(row * count) + column]).ToArray()),
            ]
            : throw new InvalidInputException("", $"{Problems.Quote(file.Value)} is not a file of {width}-byte numbers");
    }

    private static byte[] Start(string path, long most)
    {
        try
        {
            using FileStream file = File.OpenRead(path);
            byte[] bytes = new byte[Math.Min(most, file.CanSeek ? file.Length : 0)];
            file.ReadExactly(bytes);
            return bytes;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new InvalidInputException("", $"{Path.GetFileName(path)} cannot be read: {e.Message}");
        }
    }
}
