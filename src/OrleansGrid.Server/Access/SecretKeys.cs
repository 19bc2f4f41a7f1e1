using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Server.Access;

/// <summary>Where the keys that encrypt stored secrets come from.</summary>
internal static class SecretKeys
{
    public const string FileName = "secrets.key";

    /// <summary>
    /// Those in the environment, separated by commas, and then the default, which still opens what it encrypted. On embedded storage that is
    /// a file. Silos share no folder, so in a cluster it is the operator's key, which they all have.
    /// </summary>
    public static string[] Of(string folder, bool isEmbedded, string operatorKey)
    {
        string[] given = (Environment.GetEnvironmentVariable(SecretBox.KeyVariable) ?? "").Split(
            ',',
            StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries
        );
        bool hasFile = isEmbedded && (given.Length == 0 || File.Exists(Path.Combine(folder, FileName)));
        return [.. given, hasFile ? KeyFile.ReadOrMake(folder, FileName, SecretBox.KeyVariable).Key : operatorKey];
    }
}
