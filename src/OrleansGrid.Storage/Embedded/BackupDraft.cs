using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Storage.Embedded;

/// <summary>A backup in the making, which gets its checksum and its name only when it is whole.</summary>
internal sealed class BackupDraft : IDisposable
{
    private readonly string _file;

    public BackupDraft(string file)
    {
        RequireAbsent(file);
        (_file, Path) = (file, $"{file}.{Guid.NewGuid():N}.partial");
        PrivateFolder.OpenFile(Path, FileMode.CreateNew).Dispose();
    }

    /// <summary>An empty file, to make a database of.</summary>
    public string Path { get; }

    public static void RequireAbsent(string path)
    {
        if (System.IO.Path.Exists(path))
        {
            throw new StorageRefusedException($"{path} already exists, and nothing is overwritten. Move it away, or name another place.");
        }
    }

    public void Finish()
    {
        BackupChecksum.AppendTo(Path);
        File.Move(Path, _file, overwrite: false);
    }

    public void Dispose() => File.Delete(Path);
}
