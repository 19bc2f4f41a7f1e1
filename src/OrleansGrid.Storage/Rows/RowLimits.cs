using System.Buffers;

namespace OrleansGrid.Storage.Rows;

/// <summary>Azure Tables' limits, held against every store: Azurite and SQLite would let a breach pass until production.</summary>
internal static class RowLimits
{
    public const int WritesInBatch = 100;
    public const int RowsInPage = 1_000;
    public const int PropertyBytes = 64 * 1024;

    /// <summary>Eleven properties. That is under an entity's 1 MiB even in base64, which is how Azurite measures it.</summary>
    public const int ValueBytes = 11 * PropertyBytes;

    /// <summary>A batch may be 4 MiB on the wire, where values are in base64 and each write has its own headers.</summary>
    public const int BatchValueBytes = 2_700_000;

    /// <summary>A key may be 1 KiB, in UTF-16.</summary>
    public const int KeyLength = 512;

    private static readonly SearchValues<char> KeyCharacters = SearchValues.Create(
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789._:-|!"
    );

    public static bool IsKey(string key) => key.Length is > 0 and <= KeyLength && !key.AsSpan().ContainsAnyExcept(KeyCharacters);

    public static void Check(Partition partition, IReadOnlyList<RowWrite> writes)
    {
        ArgumentOutOfRangeException.ThrowIfZero(writes.Count);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(writes.Count, WritesInBatch);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(writes.Sum(write => write.Value.Length), BatchValueBytes);
        foreach (RowWrite write in writes)
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThan(write.Value.Length, ValueBytes);
            if (!IsKey(partition.Key) || !IsKey(write.Key))
            {
                throw new ArgumentException($"{partition.Key} and {write.Key} are not both valid keys.", nameof(writes));
            }
        }

        if (writes.Count > 1 && writes.DistinctBy(write => write.Key).Count() < writes.Count)
        {
            throw new ArgumentException("A batch may name a row only once.", nameof(writes));
        }
    }
}
