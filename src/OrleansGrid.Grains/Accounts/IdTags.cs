using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Accounts;

internal static class IdTags
{
    /// <summary>In OCPP 2.0.1. In 1.6 it is 20.</summary>
    public const int Longest = 36;

    /// <summary>OCPP's tags are the same in any letter case, and may have characters that a key may not.</summary>
    public static string KeyOf(string tag) => DeviceKeys.Hash(tag.Trim().ToUpperInvariant());
}
