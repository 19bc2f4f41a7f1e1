using System.Text;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Storage;

namespace OrleansGrid.Server.Access;

/// <summary>A key that is kept in the data folder, beside the storage and out of its backups.</summary>
internal static class KeyFile
{
    /// <summary>The key in the folder's key file, which is made if it is not there.</summary>
    public static (string Key, string Path, bool IsNew) ReadOrMake(string folder, string fileName, string variable)
    {
        string path = Path.GetFullPath(Path.Combine(folder, fileName));
        try
        {
            bool isNew = !File.Exists(path) && TryCreate(folder, path);
            string key = Formats.Text.TextFile.Read(path).Trim();
            return key.Length > 0
                ? (key, path, isNew)
                : throw new InvalidInputException(path, "the file is empty; put a key in it, or delete it to have one made");
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new InvalidInputException(path, $"no key can be kept here ({e.Message}); set {variable}");
        }
    }

    private static bool TryCreate(string folder, string path)
    {
        // Written aside and then moved, so that a crash or a second silo never leaves half a key.
        PrivateFolder.Create(folder);
        string draft = $"{path}.{Guid.NewGuid():N}";
        using (FileStream file = PrivateFolder.OpenFile(draft, FileMode.CreateNew))
        {
            file.Write(Encoding.ASCII.GetBytes(DeviceKeys.NewKey() + "\n"));
            file.Flush(flushToDisk: true);
        }

        try
        {
            File.Move(draft, path, overwrite: false);
            return true;
        }
        catch (IOException) when (File.Exists(path))
        {
            File.Delete(draft);
            return false;
        }
    }
}
