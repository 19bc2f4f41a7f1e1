namespace OrleansGrid.Grains.Core;

/// <summary>Bounds that keep every grain's state, row and message a size that storage takes.</summary>
internal static class ServiceLimits
{
    public const int LinksOfDevice = 5_000;
    public const int DevicesInSite = 2_000;
    public const int LimitsInSite = 1_000;
    public const int MetersInSite = 32;

    /// <summary>Half of what a row takes, since a device keeps two copies of its inputs while a round closes.</summary>
    public const int StoredBytes = RowLimits.ValueBytes / 2;

    /// <summary>The stored size of a value, if it is within <see cref="StoredBytes"/>.</summary>
    public static int RequireFits<T>(T value, string what)
    {
        int bytes = StoredFormat.Write(value).Length;
        return bytes <= StoredBytes
            ? bytes
            : throw RefusedException.Invalid("", $"{what} would take {bytes} bytes to store, and the limit is {StoredBytes}");
    }
}
