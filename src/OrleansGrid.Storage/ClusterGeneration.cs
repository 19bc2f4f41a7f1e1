namespace OrleansGrid.Storage;

/// <summary>
/// Which silos can share a cluster. A silo says its generation in its name, which the table of members shows. Release 0.1.0 said none.
/// </summary>
internal static class ClusterGeneration
{
    /// <summary>Raise this when a silo could not understand an older one's calls, or could not share its rows.</summary>
    public const int Number = 2;

    /// <summary>How often every release's silos note in the table of members that they are alive.</summary>
    public static readonly TimeSpan HeartbeatPeriod = TimeSpan.FromSeconds(5);

    private static readonly string Prefix = $"generation{Number}_";

    public static string NewSiloName() => $"{Prefix}{Guid.NewGuid().ToString("N")[..5]}";

    public static bool IsOwn(string? siloName) => siloName?.StartsWith(Prefix, StringComparison.Ordinal) == true;
}
