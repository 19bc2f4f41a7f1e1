using System.Text;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Storage;

namespace OrleansGrid.Server.Access;

/// <summary>Where the operator's key comes from. There is always one, so access is never open.</summary>
internal static class OperatorKey
{
    public const string Variable = "ORLEANSGRID_OPERATOR_KEY";
    public const string FileName = "operator.key";

    public static string? FromEnvironment() => Environment.GetEnvironmentVariable(Variable)?.Trim() is { Length: > 0 } key ? key : null;

    /// <summary>The key in the folder's key file, which is made if it is not there.</summary>
    public static (string Key, string Path, bool IsNew) FromFolder(string folder)
    {
        string path = Path.GetFullPath(Path.Combine(folder, FileName));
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
            throw new InvalidInputException(path, $"no operator key can be kept here ({e.Message}); set {Variable}");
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
