using System.Security.Cryptography;

namespace OrleansGrid.Storage.Embedded;

/// <summary>
/// The SHA-256 of a backup's pages, which follows them in the file. SQLite reads only as many pages as its header counts, so the file is
/// still a database to any program, and a copy that SQLite makes of it has no stale checksum.
/// </summary>
internal static class BackupChecksum
{
    private const int SmallestPageBytes = 512;

    private static ReadOnlySpan<byte> Label => "OrleansGrid SHA-256 "u8;

    private static int Length => Label.Length + SHA256.HashSizeInBytes;

    /// <summary>Also flushes the whole file to disk.</summary>
    public static void AppendTo(string file)
    {
        using var stream = new FileStream(file, FileMode.Open, FileAccess.ReadWrite);
        stream.Write([.. Label, .. SHA256.HashData(stream)]);
        stream.Flush(flushToDisk: true);
    }

    /// <summary>Returns the hash of the pages, and whether a checksum vouches for them. Release 0.1.0 wrote none.</summary>
    /// <exception cref="InvalidDataException">The file has another checksum.</exception>
    public static (string Hash, bool IsVouchedFor) Check(string file)
    {
        using var stream = new FileStream(file, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        byte[] checksum = new byte[stream.Length % SmallestPageBytes == Length ? Length : 0];
        byte[] hash = HashOfFirst(stream, stream.Length - checksum.Length);
        stream.ReadExactly(checksum);
        if (checksum.Length > 0 && !checksum.AsSpan().SequenceEqual([.. Label, .. hash]))
        {
            throw new InvalidDataException("Its checksum does not match.");
        }

        return (Convert.ToHexStringLower(hash), checksum.Length > 0);
    }

    private static byte[] HashOfFirst(FileStream stream, long bytes)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        byte[] buffer = new byte[64 * 1024];
        while (stream.Position < bytes)
        {
            Span<byte> piece = buffer.AsSpan(0, (int)Math.Min(buffer.Length, bytes - stream.Position));
            stream.ReadExactly(piece);
            hash.AppendData(piece);
        }

        return hash.GetHashAndReset();
    }
}
