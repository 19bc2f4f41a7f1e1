using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Logs;

/// <summary>Time zones as people name them.</summary>
internal static class TimeZones
{
    /// <summary>A zone by its name in any letter case, or a fixed offset such as +01:00 for a logger that never changes its clock.</summary>
    public static TimeZoneInfo Named(string name)
    {
        name = name.Trim();
        if (name.Any(char.IsAsciiDigit) && WrittenTime.Parse($"00:00 {name}") is { Date: null, Offset: { } offset })
        {
            return TimeZoneInfo.CreateCustomTimeZone(name, offset, name, name);
        }

        return (TimeZoneInfo.TryFindSystemTimeZoneById(name, out TimeZoneInfo? zone) ? zone : null)
            ?? TimeZoneInfo.GetSystemTimeZones().FirstOrDefault(known => known.Id.Equals(name, StringComparison.OrdinalIgnoreCase))
            ?? throw new InvalidInputException("--time-zone", $"{Problems.Quote(name)} is not a time zone such as Europe/Oslo, UTC or +01:00");
    }
}
