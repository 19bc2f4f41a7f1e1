namespace OrleansGrid.Grains.Charging.Sites;

/// <summary>A station's own supply is a limit like any other, with an id that says whose it is.</summary>
internal static class StationLimit
{
    public const int LongestStationId = 51;

    private const string Prefix = "ocpp-station:";

    public static string IdOf(string station) => Prefix + station;

    /// <summary>Null for any other limit.</summary>
    public static string? StationOf(string? limit) => limit?.StartsWith(Prefix, StringComparison.Ordinal) == true ? limit[Prefix.Length..] : null;
}
