using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Server.Access;

/// <summary>Where the keys that encrypt stored secrets come from.</summary>
internal static class SecretKeys
{
    public const string FileName = "secrets.key";

    /// <summary>
    /// Those in the environment, separated by commas, and then the default. On embedded storage that is a file. Silos share no folder, so in
    /// a cluster it is the operator's key, which they all have. The other kind's default comes last, to open what was restored from there.
    /// </summary>
    public static string[] Of(string folder, bool isEmbedded, string operatorKey)
    {
        string[] given = (Environment.GetEnvironmentVariable(SecretBox.KeyVariable) ?? "").Split(
            ',',
            StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries
        );
        if (!File.Exists(Path.Combine(folder, FileName)) && !(isEmbedded && given.Length == 0))
        {
            return [.. given, operatorKey];
        }

        string fileKey = KeyFile.ReadOrMake(folder, FileName, SecretBox.KeyVariable).Key;
        return isEmbedded ? [.. given, fileKey, operatorKey] : [.. given, operatorKey, fileKey];
    }
}
