using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace OrleansGrid.Server.Ocpp.Wire;

/// <summary>Takes passwords and id tags out of what the operator is shown.</summary>
internal static partial class Secrets
{
    private const string Removed = "(removed)";

    /// <summary>Whether a setting of this name holds a secret.</summary>
    public static bool IsSecret(string? name) => name is not null && SecretName().IsMatch(name);

    /// <summary>Without the service's own keys, and the passwords in any address.</summary>
    public static string OutOfText(string text) => SecretInText().Replace(text, Removed);

    public static string OutOfFrame(ReadOnlySpan<byte> frame)
    {
        try
        {
            JsonNode? parsed = JsonNode.Parse(frame);
            return Clean(parsed)?.ToJsonString(OcppJson.Options) ?? "null";
        }
        catch (Exception e) when (e is JsonException or ArgumentException or InvalidOperationException)
        {
            // With no structure to go by, nothing after the name of a secret is safe to show.
            string text = OutOfText(Encoding.UTF8.GetString(frame));
            return SecretWord().Match(text) is { Success: true } word ? text[..word.Index] + Removed : text;
        }
    }

    private static JsonNode? Clean(JsonNode? node)
    {
        switch (node)
        {
            case JsonArray items:
                return new JsonArray([.. items.Select(Clean)]);
            case JsonObject fields:
                bool isSetting = IsSecret(TextOf(fields["key"])) || IsSecret(TextOf((fields["variable"] as JsonObject)?["name"]));
                return new JsonObject(
                    fields.Select(field =>
                        KeyValuePair.Create(field.Key, HoldsSecret(field.Key, field.Value, isSetting) ? Removed : Clean(field.Value))
                    )
                );
            default:
                return TextOf(node) is { } text ? OutOfText(text) : node?.DeepClone();
        }
    }

    /// <summary>What a vendor puts in <c>data</c> is its own, and may be anything.</summary>
    private static bool HoldsSecret(string field, JsonNode? value, bool isSecretSetting) =>
        field is "data"
        || (isSecretSetting && field is "value" or "attributeValue" or "variableAttribute" or "actualValue")
        || (field is not "key" && value is JsonValue && IsSecret(field));

    private static string? TextOf(JsonNode? node) => node?.GetValueKind() == JsonValueKind.String ? node.GetValue<string>() : null;

    [GeneratedRegex("pass(?:w|phrase)|pwd|psk|secret|key$|token$|idtag$|(?<!ch)(?<!s)pin(?:code)?$|credential", RegexOptions.IgnoreCase)]
    private static partial Regex SecretName();

    [GeneratedRegex("pass(?:w|phrase)|pwd|psk|secret|key|token|idtag|credential", RegexOptions.IgnoreCase)]
    private static partial Regex SecretWord();

    [GeneratedRegex(@"[0-9a-f]{40,}|(?<=://[^/@:\s]{0,100}:)[^/@\s]+(?=@)|(?<=[?&](?:password|key|token)=)[^&\s]+", RegexOptions.IgnoreCase)]
    private static partial Regex SecretInText();
}
