using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;
using OrleansGrid.Formats.Documents;

namespace OrleansGrid.Server.Ocpp.Wire;

internal static class OcppJson
{
    public static JsonSerializerOptions Options { get; } = JsonOutput.Configure(new JsonSerializerOptions { Converters = { new Milliseconds() } });

    /// <summary>OCPP 2.0.1 allows a time three decimals, and small chargers have no room for more.</summary>
    private sealed class Milliseconds : JsonConverter<DateTimeOffset>
    {
        public override DateTimeOffset Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            reader.GetDateTimeOffset();

        public override void Write(Utf8JsonWriter writer, DateTimeOffset value, JsonSerializerOptions options) =>
            writer.WriteStringValue(value.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.fff'Z'", CultureInfo.InvariantCulture));
    }
}
