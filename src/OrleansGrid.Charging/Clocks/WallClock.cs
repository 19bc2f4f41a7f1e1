using System.Runtime.CompilerServices;
using NodaTime;
using NodaTime.TimeZones;

namespace OrleansGrid.Charging.Clocks;

/// <summary>The moments that a time on a zone's clocks stands for, across both clock changes.</summary>
internal static class WallClock
{
    private static readonly ConditionalWeakTable<TimeZoneInfo, DateTimeZone> Zones = [];

    private static readonly ZoneLocalMappingResolver LaterOrAtJump = Resolvers.CreateMappingResolver(
        Resolvers.ReturnLater,
        Resolvers.ReturnStartOfIntervalAfter
    );

    /// <summary>One moment, two in the hour that repeats, or none in the hour that is skipped.</summary>
    public static DateTimeOffset[] Moments(DateTime wall, TimeZoneInfo zone)
    {
        ZoneLocalMapping mapping = Map(wall, zone);
        return mapping.Count switch
        {
            0 => [],
            1 => [InUtc(mapping.First())],
            _ => [InUtc(mapping.First()), InUtc(mapping.Last())],
        };
    }

    /// <summary>For a time that was logged: the first moment, and a skipped time as by a clock that nobody has put forward yet.</summary>
    public static DateTimeOffset Earliest(DateTime wall, TimeZoneInfo zone) => InUtc(Resolvers.LenientResolver(Map(wall, zone)));

    /// <summary>For a time to be ready by: the last moment, and a skipped time when the clocks jump.</summary>
    public static DateTimeOffset Latest(DateTime wall, TimeZoneInfo zone) => InUtc(LaterOrAtJump(Map(wall, zone)));

    private static ZoneLocalMapping Map(DateTime wall, TimeZoneInfo zone) =>
        Zones.GetValue(zone, BclDateTimeZone.FromTimeZoneInfo).MapLocal(LocalDateTime.FromDateTime(wall));

    private static DateTimeOffset InUtc(ZonedDateTime time) => time.ToInstant().ToDateTimeOffset();
}
