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

    public static byte[] Write<T>(T value)
    {
        byte[] json = JsonSerializer.SerializeToUtf8Bytes(value, Json);
        if (json.Length <= LargestPlainBytes)
        {
            return json;
        }

        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
        {
            gzip.Write(json);
        }

        return packed.ToArray();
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
}
