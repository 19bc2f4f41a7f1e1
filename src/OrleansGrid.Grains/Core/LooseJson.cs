using System.Globalization;
using System.Text.Json;

namespace OrleansGrid.Grains.Core;

/// <summary>Reads what chargers and utilities send. Whatever is missing, or of another type than asked for, is null or empty.</summary>
internal static class LooseJson
{
    // Far above any meter, and far enough below a decimal's range to multiply.
    private const decimal LargestNumber = 1e15m;

    public static JsonElement At(this JsonElement owner, string key) =>
        owner.ValueKind == JsonValueKind.Object && owner.TryGetProperty(key, out JsonElement value) ? value : default;

    public static JsonElement[] Items(this JsonElement owner, string key) =>
        owner.At(key) is { ValueKind: JsonValueKind.Array } list ? [.. list.EnumerateArray()] : [];

    public static string? Text(this JsonElement owner, string key) => owner.At(key).AsText();

    public static decimal? Number(this JsonElement owner, string key) => owner.At(key).AsNumber();

    public static int? Whole(this JsonElement owner, string key) =>
        owner.Number(key) is { } number and >= int.MinValue and <= int.MaxValue ? (int)number : null;

    /// <summary>A time with no offset is taken as UTC.</summary>
    public static DateTimeOffset? Time(this JsonElement owner, string key) =>
        DateTimeOffset.TryParse(owner.Text(key), CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out DateTimeOffset time)
            ? time.ToUniversalTime()
            : null;

    public static decimal? AsNumber(this JsonElement value) =>
        decimal.TryParse(value.AsText(), NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number) && Math.Abs(number) <= LargestNumber
            ? number
            : null;

    public static string? AsText(this JsonElement value)
    {
        try
        {
            return value.ValueKind switch
            {
                JsonValueKind.String => value.GetString(),
                JsonValueKind.Number => value.GetRawText(),
                _ => null,
            };
        }
        catch (InvalidOperationException)
        {
            // Half a surrogate pair.
            return null;
        }
    }
}
