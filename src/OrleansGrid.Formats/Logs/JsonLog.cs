using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Logs;

/// <summary>
/// A log in JSON as a table: a row for each object in its longest list, or on its lines, and a column for each key.
/// A row's "line" is its place in the list.
/// </summary>
internal static partial class JsonLog
{
    private const long MostCells = 100_000_000;

    private static readonly JsonReaderOptions AsPeopleSaveIt = new()
    {
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
        AllowMultipleValues = true,
        MaxDepth = 16,
    };

    /// <summary>A title in brackets is not JSON.</summary>
    public static bool IsJson(string text) => Opening().IsMatch(text);

    public static LogTable TableOf(string text)
    {
        try
        {
            List<JsonElement> values = ValuesOf(text);
            JsonElement[] items = values is [var only] ? ListsIn(only).MaxBy(list => list.Length) ?? [] : [.. values];
            return items.Length > 0 ? TableOf(items) : throw new InvalidInputException("", "this JSON has no list of charging sessions");
        }
        catch (JsonException e)
        {
            throw Wording.At((int)(e.LineNumber ?? 0) + 1, $"the JSON is broken or cut short: {e.Message.Split(" LineNumber:")[0]}");
        }
        catch (Exception e) when (e is InvalidOperationException or ArgumentException)
        {
            // The parser meets half a surrogate pair only when a string is read.
            throw new InvalidInputException("", $"the JSON is broken: {e.Message}");
        }
    }

    private static List<JsonElement> ValuesOf(string text)
    {
        var values = new List<JsonElement>();

        // Python writes NaN for a missing number, and text that was copied from a page may have a fence around it.
        text = StringOrNotANumber().Replace(Fence().Replace(text, ""), token => token.ValueSpan[0] == '"' ? token.Value : "null");
        var reader = new Utf8JsonReader(Encoding.UTF8.GetBytes(text), AsPeopleSaveIt);
        while (reader.Read())
        {
            values.Add(JsonElement.ParseValue(ref reader));
        }

        return values;
    }

    private static IEnumerable<JsonElement[]> ListsIn(JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.Array when value.EnumerateArray().Any(item => item.ValueKind == JsonValueKind.Object) =>
            [
                [.. value.EnumerateArray()],
            ],
            JsonValueKind.Object => value.EnumerateObject().SelectMany(property => ListsIn(property.Value)),
            _ => [],
        };

    private static LogTable TableOf(JsonElement[] items)
    {
        string[] keys = [.. items.SelectMany(item => CellsOf(item, "")).Select(cell => cell.Key).Distinct().Take(CsvInput.MostColumns + 1)];
        if (keys.Length > CsvInput.MostColumns || (long)keys.Length * items.Length > MostCells)
        {
            throw new InvalidInputException(
                "",
                $"the list has more than {Wording.Count(CsvInput.MostColumns, "different key")} or {Wording.Count(MostCells, "value")}, the most that is read"
            );
        }

        Dictionary<string, int> columnOf = keys.Index().ToDictionary(key => key.Item, key => key.Index);
        var rows = new List<CsvRow>();
        foreach (JsonElement item in items)
        {
            string[] cells = [.. keys.Select(_ => "")];
            foreach ((string key, string value) in CellsOf(item, ""))
            {
                cells[columnOf[key]] = value;
            }

            rows.Add(new CsvRow(rows.Count + 1, cells));
        }

        return new LogTable(',', new CsvRow(0, keys), null, rows);
    }

    /// <summary>An inner object's keys follow its own, as in "meter.start". Inner lists hold no one value, and are passed over.</summary>
    private static IEnumerable<(string Key, string Value)> CellsOf(JsonElement value, string key) =>
        value.ValueKind switch
        {
            JsonValueKind.Object => value
                .EnumerateObject()
                .SelectMany(property => CellsOf(property.Value, key.Length == 0 ? property.Name : $"{key}.{property.Name}")),
            JsonValueKind.Array => [],
            JsonValueKind.String => [(key, value.GetString()!.Trim())],
            JsonValueKind.Null => [(key, "")],
            _ => [(key, value.GetRawText())],
        };

    [GeneratedRegex("""\A(?>\s+|(//|```)[^\r\n]*|/\*(?s:.*?)\*/)*[{[]\s*[][{}"/]""")]
    private static partial Regex Opening();

    [GeneratedRegex(@"^```\w*", RegexOptions.Multiline)]
    private static partial Regex Fence();

    [GeneratedRegex(
        """
            "(?>[^"\\]+|\\.)*"?|NaN|-?Infinity
            """
    )]
    private static partial Regex StringOrNotANumber();
}
