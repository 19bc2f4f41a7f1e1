using System.Globalization;
using System.Text.Json;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders.Pandapower;

/// <summary>A row of one of pandapower's tables.</summary>
internal sealed class FrameRow(string table, string index, Func<string, JsonElement> cell)
{
    public string Index { get; } = index;

    /// <summary>The table and the element's own name, or else its index.</summary>
    public string Name => $"{table}.{Text("name") ?? Index}";

    public bool IsInService => Flag("in_service") ?? true;

    public string? Text(string column) =>
        cell(column) switch
        {
            { ValueKind: JsonValueKind.String } text when !string.IsNullOrWhiteSpace(text.GetString()) => text.GetString()!.Trim(),
            { ValueKind: JsonValueKind.Number } number => DataFrame.IndexOf(number),
            _ => null,
        };

    public string Required(string column) => Text(column) ?? throw Wrong(column, "a value");

    public double? Number(string column) =>
        cell(column) switch
        {
            { ValueKind: JsonValueKind.Undefined or JsonValueKind.Null } => null,
            var value when double.TryParse(value.ToString(), NumberStyles.Float, CultureInfo.InvariantCulture, out double number) => number,
            _ => throw Wrong(column, "a number"),
        };

    public bool? Flag(string column) =>
        cell(column).ToString().ToLowerInvariant() switch
        {
            "" => null,
            "true" or "1" or "1.0" => true,
            "false" or "0" or "0.0" => false,
            _ => throw Wrong(column, "true or false"),
        };

    public InvalidInputException Wrong(string column, string expected) =>
        new($"{table}[{Problems.Quote(Index).Trim('"')}].{column}", $"expected {expected}, but found {Problems.Quote(cell(column).ToString())}");
}

/// <summary>A pandas table as each version of pandapower has saved it: wrapped or bare, by rows ("split") or by columns.</summary>
internal static class DataFrame
{
    private static readonly JsonDocumentOptions Lenient = new()
    {
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
        MaxDepth = 64,
    };

    public static JsonElement Parse(string json) => JsonElement.Parse(PythonNumbers.ToNull(json), Lenient);

    /// <summary>What a saved Python object holds, which may itself be JSON in a string.</summary>
    public static JsonElement Unwrap(JsonElement value)
    {
        JsonElement inner = value.ValueKind == JsonValueKind.Object && value.TryGetProperty("_object", out JsonElement held) ? held : value;
        return inner.ValueKind == JsonValueKind.String ? Parse(inner.GetString()!) : inner;
    }

    /// <summary>An index as text. A column of indices with a gap in it is saved as floats.</summary>
    public static string IndexOf(JsonElement value) => Csv.CsvInput.NameIn(value.ToString());

    public static List<FrameRow> Rows(JsonElement net, string table)
    {
        List<FrameRow> all;
        try
        {
            all = net.TryGetProperty(table, out JsonElement saved) ? [.. RowsOf(table, Unwrap(saved)).Take(Network.MostElements + 1)] : [];
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException)
        {
            throw new InvalidInputException(table, $"the table is not as pandapower saves it: {e.Message}");
        }

        return all.Count <= Network.MostElements ? all : throw new InvalidInputException(table, $"there are {TableSizes.TooMany}");
    }

    private static IEnumerable<FrameRow> RowsOf(string table, JsonElement frame) =>
        frame.TryGetProperty("data", out JsonElement data) && data.ValueKind == JsonValueKind.Array
            ? ByRows(table, frame, data)
            : ByColumns(table, frame);

    private static IEnumerable<FrameRow> ByRows(string table, JsonElement frame, JsonElement data)
    {
        if (
            !frame.TryGetProperty("columns", out JsonElement names)
            || !frame.TryGetProperty("index", out JsonElement indices)
            || indices.GetArrayLength() != data.GetArrayLength()
            || data.EnumerateArray().Any(row => row.GetArrayLength() != names.GetArrayLength())
        )
        {
            throw new InvalidInputException(table, "the table's columns, index and data do not match");
        }

        List<string> columns = [.. names.EnumerateArray().Select(name => name.ToString())];
        return indices
            .EnumerateArray()
            .Zip(
                data.EnumerateArray(),
                (index, row) => new FrameRow(table, IndexOf(index), column => columns.IndexOf(column) is >= 0 and int at ? row[at] : default)
            );
    }

    private static IEnumerable<FrameRow> ByColumns(string table, JsonElement frame) =>
        frame
            .EnumerateObject()
            .SelectMany(column => column.Value.EnumerateObject().Select(cell => (Index: cell.Name, Column: column.Name, cell.Value)))
            .GroupBy(cell => cell.Index)
            .Select(row => new FrameRow(table, row.Key, column => row.FirstOrDefault(cell => cell.Column == column).Value));
}
