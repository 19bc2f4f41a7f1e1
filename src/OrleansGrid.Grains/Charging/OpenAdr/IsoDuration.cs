using System.Globalization;
using System.Text.RegularExpressions;

namespace OrleansGrid.Grains.Charging.OpenAdr;

internal static partial class IsoDuration
{
    /// <summary>The end of whatever does not end. It leaves room to round up to a slot.</summary>
    public static DateTimeOffset ForEver { get; } = new(9000, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>The time that an ISO 8601 duration leads to, and <see cref="ForEver"/> at the latest.</summary>
    public static DateTimeOffset After(DateTimeOffset start, string duration)
    {
        if (Parts().Match(duration) is not { Success: true } match)
        {
            throw new FormatException($"duration {Problems.Quote(duration)} is not one such as PT15M");
        }

        double Part(string name) => match.Groups[name].Success ? double.Parse(match.Groups[name].Value, CultureInfo.InvariantCulture) : 0;
        double months = (12 * Part("years")) + Part("months");
        double seconds = (86_400 * ((7 * Part("weeks")) + Part("days"))) + (3_600 * Part("hours")) + (60 * Part("minutes")) + Part("seconds");
        return (months * 31 * 86_400) + seconds >= (ForEver - start).TotalSeconds ? ForEver : start.AddMonths((int)months).AddSeconds(seconds);
    }

    [GeneratedRegex(
        @"^P(?!T?$)((?<years>[0-9]+)Y)?((?<months>[0-9]+)M)?((?<weeks>[0-9]+)W)?((?<days>[0-9]+)D)?"
            + @"(T((?<hours>[0-9]+)H)?((?<minutes>[0-9]+)M)?((?<seconds>[0-9]+(\.[0-9]+)?)S)?)?$"
    )]
    private static partial Regex Parts();
}
