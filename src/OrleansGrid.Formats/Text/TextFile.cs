using System.Buffers;
using System.Text;
using System.Text.Unicode;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Text;

/// <summary>The one place where bytes become text, however they were saved.</summary>
internal static class TextFile
{
    public const long LargestBytes = 1_000_000_000;

    private static readonly Encoding Windows1252 = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    public static string Read(string path) => Read(path, Notes.None);

    /// <summary>Reads a file, and says so if its code page had to be assumed. <paramref name="codePage"/> settles that.</summary>
    public static string Read(string path, Notes notes, Encoding? codePage = null) => TextOf(ReadBytes(path), path, notes, codePage);

    /// <summary>The same, for the bytes of a file that has been read already.</summary>
    public static string TextOf(ReadOnlySpan<byte> bytes, string path, Notes notes, Encoding? codePage)
    {
        if (BinaryKinds.Describe(bytes) is { } kind)
        {
            throw new InvalidInputException(path, $"this is {kind}");
        }

        if (codePage is null && MarkedEncoding(bytes) is null && !Utf8.IsValid(bytes))
        {
            notes.Warn(
                $"{Path.GetFileName(path)} is not valid UTF-8, so its letters were read as Windows-1252; "
                    + "if names look wrong, name its encoding with --encoding"
            );
        }

        if (codePage is not (null or UTF8Encoding) && !NamesItsEncoding(bytes) && !Ascii.IsValid(bytes) && Utf8.IsValid(bytes))
        {
            notes.Warn($"{Path.GetFileName(path)} looks like UTF-8, but was read as {codePage.WebName}, as --encoding says");
        }

        return Decode(bytes, codePage);
    }

    /// <summary>Whether the bytes settle their own encoding, so that no code page is used.</summary>
    public static bool NamesItsEncoding(ReadOnlySpan<byte> bytes) => MarkedEncoding(bytes) is not null;

    /// <summary>Follows a byte-order mark. Without one: UTF-16 by its zero bytes, then UTF-8 if valid, else Windows-1252.</summary>
    public static string Decode(ReadOnlySpan<byte> bytes) => Decode(bytes, null);

    public static Encoding EncodingNamed(string name)
    {
        try
        {
            string number = name.StartsWith("cp", StringComparison.OrdinalIgnoreCase) ? name[2..] : name;
            return int.TryParse(number, out int page)
                ? CodePagesEncodingProvider.Instance.GetEncoding(page) ?? Encoding.GetEncoding(page)
                : CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        }
        catch (Exception e) when (e is ArgumentException or NotSupportedException)
        {
            throw new InvalidInputException("--encoding", $"{Problems.Quote(name)} is not an encoding such as windows-1251 or shift_jis");
        }
    }

    public static ArraySegment<byte> ReadBytes(string path)
    {
        try
        {
            using FileStream file = File.OpenRead(path);
            long length = file.CanSeek ? file.Length : 0;
            using var bytes = new MemoryStream(length > LargestBytes ? 0 : (int)length);
            byte[] block = new byte[1 << 16];

            // A pipe has no length to check beforehand.
            for (int count; Math.Max(length, bytes.Length) <= LargestBytes && (count = file.Read(block)) > 0;)
            {
                bytes.Write(block, 0, count);
            }

            return Math.Max(length, bytes.Length) <= LargestBytes
                ? new ArraySegment<byte>(bytes.GetBuffer(), 0, (int)bytes.Length)
                : throw new InvalidInputException(path, $"the file has more than {Wording.Count(LargestBytes, "byte")}, the most that is read");
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InvalidInputException(
                path,
                e switch
                {
                    FileNotFoundException or DirectoryNotFoundException or ArgumentException => "there is no such file",
                    _ when Directory.Exists(path) => "this is a folder, not a file",
                    _ => $"the file cannot be read: {e.Message}",
                }
            );
        }
    }

    private static string Decode(ReadOnlySpan<byte> bytes, Encoding? codePage)
    {
        string text =
            (MarkedEncoding(bytes) ?? codePage)?.GetString(bytes) ?? (Utf8.IsValid(bytes) ? Encoding.UTF8.GetString(bytes) : DecodeLegacy(bytes));

        // Old Windows tools end a file with Ctrl-Z.
        return text.TrimStart('\uFEFF').TrimEnd('\u001A');
    }

    private static Encoding? MarkedEncoding(ReadOnlySpan<byte> bytes) =>
        bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
            [0xEF, 0xBB, 0xBF, ..] when Utf8.IsValid(bytes) => Encoding.UTF8,
            _ => null,
        };

    /// <summary>A UTF-8 file that an old editor has touched keeps its UTF-8 letters. Any other is Windows-1252 throughout.</summary>
    private static string DecodeLegacy(ReadOnlySpan<byte> bytes)
    {
        var text = new StringBuilder(bytes.Length);
        int utf8Lead = 0;
        for (ReadOnlySpan<byte> rest = bytes; !rest.IsEmpty;)
        {
            if (Rune.DecodeFromUtf8(rest, out Rune rune, out int length) != OperationStatus.Done)
            {
                text.Append(Windows1252.GetString(rest[..length]));
                utf8Lead--;
            }
            else if (rune.IsAscii)
            {
                text.Append((char)rune.Value);
            }
            else
            {
                text.Append(rune.ToString());
                utf8Lead++;
            }

            rest = rest[length..];
        }

        return utf8Lead >= 0 ? text.ToString() : Windows1252.GetString(bytes);
    }
}
