using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Serialization;
using Orleans.Storage;

namespace OrleansGrid.Storage.Rows;

/// <summary>How values are stored: JSON, by property name and gzipped when large, under one version for the whole store.</summary>
internal sealed class StoredFormat : IGrainStorageSerializer
{
    /// <summary>Raise this, and migrate, when older code would misread what newer code writes.</summary>
    public const int Version = 2;

    private const int LargestPlainBytes = 32 * 1024;

    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        IgnoreReadOnlyProperties = true,
    };

    public static byte[] Write<T>(T value) => Pack(JsonOf(value), CompressionLevel.Optimal);

    public static byte[] JsonOf<T>(T value) => JsonSerializer.SerializeToUtf8Bytes(value, Json);

    /// <summary>A list of values that are JSON already, for a row that is soon deleted, and so is packed in haste.</summary>
    public static byte[] WriteList(IReadOnlyList<byte[]> items)
    {
        using var json = new MemoryStream();
        using (var writer = new Utf8JsonWriter(json))
        {
            writer.WriteStartArray();
            foreach (byte[] item in items)
            {
                writer.WriteRawValue(item, skipInputValidation: true);
            }

            writer.WriteEndArray();
        }

        return Pack(json.ToArray(), CompressionLevel.Fastest);
    }

    public static T Read<T>(ReadOnlySpan<byte> bytes)
    {
        using GZipStream? gzip = bytes is [0x1F, 0x8B, ..] ? new GZipStream(new MemoryStream(bytes.ToArray()), CompressionMode.Decompress) : null;
        T? value = gzip is null ? JsonSerializer.Deserialize<T>(bytes, Json) : JsonSerializer.Deserialize<T>(gzip, Json);
        return value ?? throw new JsonException("A stored value is null.");
    }

    public static void RequireReadable(long found, string where)
    {
        if (found > Version)
        {
            throw new StorageRefusedException(
                $"{where} has stored format version {found}, and this OrleansGrid reads up to version {Version}. Run the newer release that wrote it."
            );
        }
    }

    public BinaryData Serialize<T>(T? input) => new(Write(input));

    public T Deserialize<T>(BinaryData input) => Read<T>(input.ToMemory().Span);

    private static byte[] Pack(byte[] json, CompressionLevel level)
    {
        if (json.Length <= LargestPlainBytes)
        {
            return json;
        }

        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, level))
        {
            gzip.Write(json);
        }

        return packed.ToArray();
    }
}
