using System.Text.Json;

namespace OrleansGrid.Grains.Charging.OpenAdr;

/// <summary>An event as its server lists it, with all of its targets that this client may see.</summary>
internal sealed record ListedEvent(JsonElement Json)
{
    public string Id { get; } = Json.Text("id") ?? $"{Rank.Of(Json.GetRawText(), seed: 0):x16}";

    public string[] Targets { get; init; } = TargetsOf(Json);

    /// <summary>Its program, whose payload descriptors are its defaults. It is undefined where that was not needed, or not to be had.</summary>
    public JsonElement Program { get; init; }

    public string? Version => Json.Text("modificationDateTime");

    /// <summary>The lower wins, and none comes last.</summary>
    public int Priority => Json.Whole("priority") ?? int.MaxValue;

    /// <summary>They are strings in 3.1, and typed lists of values in 3.0.</summary>
    public static string[] TargetsOf(JsonElement owner) =>
        [
            .. owner
                .Items("targets")
                .SelectMany(target => target.ValueKind == JsonValueKind.Object ? target.Items("values") : [target])
                .Select(LooseJson.AsText)
                .OfType<string>(),
        ];

    public bool Has(string payloadType) =>
        Json.Items("intervals").Any(interval => interval.Items("payloads").Any(payload => payload.Text("type") == payloadType));

    /// <summary>The units or the currency of a type of payload.</summary>
    public string? Described(string payloadType, string field) =>
        Json.Items("payloadDescriptors")
            .Concat(Program.Items("payloadDescriptors"))
            .Where(descriptor => descriptor.Text("payloadType") == payloadType && descriptor.Text("objectType") != "REPORT_PAYLOAD_DESCRIPTOR")
            .Select(descriptor => descriptor.Text(field))
            .FirstOrDefault(text => text is not null);
}
