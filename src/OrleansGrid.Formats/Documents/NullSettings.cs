using System.Text.Json;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Documents;

/// <summary>A key that is null in a market document, with what it takes instead.</summary>
/// <param name="Key">Its path, with no index for the lists on the way.</param>
/// <param name="Default">The value that stands in.</param>
internal sealed record NullSetting(string Key, string Default);

/// <summary>A program that failed to fill a setting writes null, which the reader takes as a wish for the default.</summary>
internal static class NullSettings
{
    private static readonly MarketRules Usual = new() { Mechanism = "", MaxBid = 0 };

    // Keys such as name, parent and a device's bid are left out, since null says exactly that there is none.
    private static readonly Dictionary<string, NullSetting> Defaults = new (string Key, object Default)[]
    {
        ("tick", Usual.Tick),
        ("seed", Usual.Seed),
        ("score", Usual.Score),
        ("slotMinutes", Usual.SlotMinutes),
        ("clearing", "the score's own"),
        ("minimumKwh", Usual.MinimumKwh),
        ("volts", Usual.Volts),
        ("trust", Usual.Trust),
        ("turnSeconds", Usual.TurnSeconds),
        ("timeZone", "UTC"),
        ("rates", "an empty list"),
        ("tariff", "an empty list"),
        ("devices", "an empty list"),
        ("links", "an empty list"),
        ("limits", "an empty list"),
        ("sessions", "an empty list"),
        ("tariff[].exportPrice", 0),
        ("tariff[].knownAt", "a price known from the start"),
        ("devices[].minAmps", new Device("").MinAmps),
        ("limits[].caps", "an empty list"),
        ("limits[].caps[].phase", "all phases"),
        ("limits[].otherLoad", "an empty list"),
        ("limits[].otherLoad[].phase", "all phases"),
        ("sessions[].now", "false"),
    }.ToDictionary(
        each => each.Key,
        each => new NullSetting(each.Key, FormattableString.Invariant($"{each.Default}")),
        StringComparer.OrdinalIgnoreCase
    );

    /// <summary>Each such key once, in a document that <see cref="MarketReader"/> has read.</summary>
    public static List<NullSetting> In(string json)
    {
        if (!json.Contains("null", StringComparison.Ordinal))
        {
            return [];
        }

        using var document = JsonDocument.Parse(json, JsonFields.AsPeopleSaveIt);
        return [.. NullsIn(document.RootElement, "").Distinct().Select(Defaults.GetValueOrDefault).OfType<NullSetting>()];
    }

    private static IEnumerable<string> NullsIn(JsonElement value, string path) =>
        value.ValueKind switch
        {
            JsonValueKind.Null => [path],
            JsonValueKind.Array => value.EnumerateArray().SelectMany(item => NullsIn(item, $"{path}[]")),
            JsonValueKind.Object => value
                .EnumerateObject()
                .Where(key => key.Value.ValueKind is JsonValueKind.Null or JsonValueKind.Array)
                .SelectMany(key => NullsIn(key.Value, path.Length == 0 ? key.Name.Trim() : $"{path}.{key.Name.Trim()}")),
            _ => [],
        };
}
