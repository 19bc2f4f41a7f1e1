using System.Globalization;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace OrleansGrid.Storage.Embedded;

/// <summary>
/// A file beside the database that names its last commit, and so outlasts the loss of either the database or its log. It is written
/// once the commit is on disk, and is not flushed. A power cut can leave it behind or blank, but never ahead.
/// </summary>
internal sealed class CommitMark : IDisposable
{
    public const string FileName = "last-commit";

    private readonly FileStream _file;
    private readonly SafeFileHandle _handle;

    public CommitMark(string folder)
    {
        _file = PrivateFolder.OpenFile(Path.Combine(folder, FileName), FileMode.OpenOrCreate);
        _handle = _file.SafeFileHandle;
        if (_file.Length == 0)
        {
            // This takes its room on the disk before any commit depends on it.
            RandomAccess.Write(_handle, "\n"u8, fileOffset: 0);
        }
    }

    public static bool IsIn(string folder) => File.Exists(Path.Combine(folder, FileName));

    /// <summary>Null if the mark is missing, blank or half written.</summary>
    public static (long Database, long Number)? Read(string folder)
    {
        if (!IsIn(folder))
        {
            return null;
        }

        using var text = new StreamReader(new FileStream(Path.Combine(folder, FileName), FileMode.Open, FileAccess.Read, FileShare.ReadWrite));
        string? line = text.ReadLine();
        return
            line == text.ReadLine()
            && line?.Split(' ') is [var first, var second]
            && long.TryParse(first, CultureInfo.InvariantCulture, out long database)
            && long.TryParse(second, CultureInfo.InvariantCulture, out long number)
            ? (database, number)
            : null;
    }

    /// <summary>Lets another database take the folder. The blank mark still says that the folder must have one.</summary>
    public static void Clear(string folder)
    {
        if (IsIn(folder))
        {
            using FileStream file = PrivateFolder.OpenFile(Path.Combine(folder, FileName), FileMode.Create);
            file.Flush(flushToDisk: true);
        }
    }

    /// <summary>The line is there twice, so that a write that is torn shows.</summary>
    public void Write(LastCommit commit)
    {
        string line = string.Create(CultureInfo.InvariantCulture, $"{commit.Database:D19} {commit.Number:D19}\n");
        RandomAccess.Write(_handle, Encoding.ASCII.GetBytes(line + line), fileOffset: 0);
    }

    public void Dispose() => _file.Dispose();
}
