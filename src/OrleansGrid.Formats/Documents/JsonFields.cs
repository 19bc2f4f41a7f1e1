using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Documents;

/// <summary>One JSON object with known keys, in any letter case. Every fault is reported with its path and value.</summary>
internal readonly partial struct JsonFields
{
    public static readonly JsonDocumentOptions AsPeopleSaveIt = new()
    {
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
        MaxDepth = 16,
    };

    private readonly FieldPath _at;
    private readonly string[] _keys;
    private readonly JsonElement[] _values;

    public JsonFields(JsonElement element, FieldPath at, string[] keys)
    {
        (_at, _keys, _values) = (at, keys, new JsonElement[keys.Length]);
        if (element.ValueKind != JsonValueKind.Object)
        {
            throw Wrong(at.Dot(""), element, "an object in { }");
        }

        foreach (JsonProperty property in element.EnumerateObject())
        {
            string name = property.Name.Trim();
            int index = Array.FindIndex(keys, key => key.Equals(name, StringComparison.OrdinalIgnoreCase));
            if (index < 0)
            {
                throw new InvalidInputException(at.Dot(""), $"unknown key {Problems.Quote(name)}; the keys here are {string.Join(", ", keys)}");
            }

            if (_values[index].ValueKind != JsonValueKind.Undefined)
            {
                throw new InvalidInputException(at.Dot(keys[index]), $"the key {Problems.Quote(name)} is repeated");
            }

            _values[index] = property.Value;
        }
    }

    public static T Parse<T>(string json, string[] keys, Func<JsonFields, T> read)
    {
        try
        {
            using var document = JsonDocument.Parse(json, AsPeopleSaveIt);
            return read(new JsonFields(document.RootElement, FieldPath.Root, keys));
        }
        catch (JsonException e)
        {
            string why = string.IsNullOrWhiteSpace(json) ? "it is empty" : e.Message.Split(" LineNumber:")[0];
            throw new BrokenJsonException($"broken JSON at line {e.LineNumber + 1}, column {e.BytePositionInLine + 1}: {why}");
        }
        catch (Exception e) when (e is InvalidOperationException or ArgumentException)
        {
            // The parser meets half a surrogate pair only when a string is read.
            throw new BrokenJsonException($"broken JSON: {e.Message}");
        }
    }

    public static InvalidInputException Wrong(string field, JsonElement value, string expected) =>
        new(
            field,
            $"expected {expected}, but found {Problems.Quote(value.ValueKind == JsonValueKind.String ? value.GetString() : value.GetRawText())}"
        );

    /// <summary>Text, or a whole number as its digits, since ids are often written so.</summary>
    public static string TextOf(JsonElement value, FieldPath at, string key = "") =>
        value.ValueKind switch
        {
            JsonValueKind.String => value.GetString()!,
            JsonValueKind.Number when value.TryGetUInt64(out _) => value.GetRawText(),
            _ => throw Wrong(at.Dot(key), value, "text in quotes"),
        };

    public static decimal NumberOf(JsonElement value, FieldPath at, string key = "") =>
        value.ValueKind switch
        {
            JsonValueKind.Number when value.TryGetDecimal(out decimal number) => number,
            JsonValueKind.String when decimal.TryParse(value.GetString(), NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number) =>
                number,
            _ => throw Wrong(at.Dot(key), value, "a number such as 2.5"),
        };

    /// <summary>Whether the key is there at all, even as null.</summary>
    public bool Has(string key) => _values[Array.IndexOf(_keys, key)].ValueKind != JsonValueKind.Undefined;

    public string PathOf(string key) => _at.Dot(key);

    public InvalidInputException Missing(string key) => new(_at.Dot(key), $"{key} is missing");

    public string? Text(string key) => Value(key) is { } value ? TextOf(value, _at, key) : null;

    public decimal? Number(string key) => Value(key) is { } value ? NumberOf(value, _at, key) : null;

    public bool? Switch(string key) =>
        Value(key) switch
        {
            null => null,
            { ValueKind: JsonValueKind.True or JsonValueKind.False } value => value.GetBoolean(),
            { ValueKind: JsonValueKind.String } value when bool.TryParse(value.GetString(), out bool isOn) => isOn,
            { } value => throw Wrong(_at.Dot(key), value, "true or false"),
        };

    public int? Whole(string key) => (int?)WholeWithin(key, int.MinValue, int.MaxValue);

    public decimal? WholeWithin(string key, decimal least, decimal most) =>
        Number(key) switch
        {
            { } number when !decimal.IsInteger(number) => throw Wrong(_at.Dot(key), Value(key)!.Value, "a whole number"),
            { } number when number < least || number > most => throw Wrong(
                _at.Dot(key),
                Value(key)!.Value,
                FormattableString.Invariant($"a number from {least} to {most}")
            ),
            var number => number,
        };

    public DateTimeOffset? Time(string key)
    {
        if (Value(key) is not { } value)
        {
            return null;
        }

        // A time with no offset would mean something else on each machine.
        string text = value.ValueKind == JsonValueKind.String ? value.GetString()!.Trim() : "";
        return IsoTimeWithOffset().IsMatch(text) && DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, out DateTimeOffset time)
            ? time.ToUniversalTime()
            : throw Wrong(_at.Dot(key), value, "a time with Z or an offset, such as 2026-01-12T17:04:00Z");
    }

    public TimeOnly? TimeOfDay(string key)
    {
        if (Text(key) is not { } text)
        {
            return null;
        }

        return TimeOnly.TryParseExact(text.Trim(), ["HH:mm", "H:mm"], CultureInfo.InvariantCulture, DateTimeStyles.None, out TimeOnly time)
            ? time
            : throw new InvalidInputException(_at.Dot(key), $"{key} {Problems.Quote(text)} is not a time of day such as 07:00");
    }

    public JsonFields? Object(string key, string[] keys) =>
        Value(key) is { } value ? new JsonFields(value, FieldPath.Inside(_at.Dot(key)), keys) : null;

    public List<T> List<T>(string key, Func<JsonElement, FieldPath, T> read)
    {
        if (Value(key) is not { } value)
        {
            return [];
        }

        string list = _at.Dot(key);
        return value.ValueKind == JsonValueKind.Array
            ? [.. value.EnumerateArray().Select((item, index) => read(item, new FieldPath(list, index)))]
            : throw Wrong(list, value, "a list in [ ]");
    }

    [GeneratedRegex(@"^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)? ?(Z|[+-]\d\d(:?\d\d)?)$", RegexOptions.IgnoreCase)]
    private static partial Regex IsoTimeWithOffset();

    private JsonElement? Value(string key) =>
        _values[Array.IndexOf(_keys, key)] is { ValueKind: not (JsonValueKind.Undefined or JsonValueKind.Null) } value ? value : null;
}

/// <summary>The text is not JSON at all, as opposed to JSON with a wrong value.</summary>
internal sealed class BrokenJsonException(string message) : InvalidInputException("", message);
