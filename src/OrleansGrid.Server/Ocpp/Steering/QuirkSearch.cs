using System.Globalization;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Grains.Stations;
using OrleansGrid.Server.Ocpp.Dialects;
using OrleansGrid.Server.Ocpp.Wire;

namespace OrleansGrid.Server.Ocpp.Steering;

/// <summary>What to try on a charger, the likeliest first.</summary>
internal static class QuirkSearch
{
    private const int HighestStackLevel = 1_000;

    private static readonly bool[] NoThenYes = [false, true];

    /// <summary>What the charger says that it takes. One that does not say is tried with amps at level 1.</summary>
    public static async Task<Quirks> AskAsync(Line line)
    {
        SettingKeys keys = line.Requests.Keys;
        StationSetting[]? said = line.Requests.SettingsIn(
            await line.Charger.AskAsync(line.Requests.AskSettings(keys.Units, keys.StackLevel, keys.MostPeriods))
        );
        int? Number(string key) => int.TryParse(said.ValueOf(key), CultureInfo.InvariantCulture, out int number) ? number : null;

        string[] units = (said.ValueOf(keys.Units) ?? "").ToUpperInvariant().Split(',', StringSplitOptions.TrimEntries);
        bool takesWatts = units.Any(unit => unit is "W" or "POWER") && !units.Any(unit => unit is "A" or "CURRENT");
        return new Quirks(takesWatts, Math.Clamp(Number(keys.StackLevel) ?? 1, 0, HighestStackLevel))
        {
            MostPeriods = Number(keys.MostPeriods) is > 0 and int periods ? periods : null,
        };
    }

    /// <summary>Every way to spell a fallback: the known one, then those that differ from it in fewest ways, and last a ceiling.</summary>
    public static IEnumerable<Quirks> Fallbacks(Quirks known, Seat seat)
    {
        FallbackForm usual = known.Fallback is { AsCeiling: false } form ? form : new FallbackForm(OnStation: seat.Place is null);
        IEnumerable<(int Changes, Quirks Quirks)> defaults =
            from otherLevel in NoThenYes
            from otherPhases in NoThenYes
            from otherTimeBase in NoThenYes
            from otherUnit in NoThenYes
            from otherPlace in NoThenYes
            let fallback = new FallbackForm(usual.OnStation != otherPlace, usual.IsAbsolute != otherTimeBase, OtherIf(otherLevel, usual.StackLevel))
            select (
                new[] { otherLevel, otherPhases, otherTimeBase, otherUnit, otherPlace }.Count(differs => differs),
                Spelt(known, otherUnit, otherPhases) with
                {
                    Fallback = fallback,
                }
            );
        IEnumerable<Quirks> ceilings =
            from otherPhases in NoThenYes
            from otherUnit in NoThenYes
            where seat.IsAlone
            select Spelt(known, otherUnit, otherPhases) with
            {
                Fallback = new FallbackForm(OnStation: true, IsAbsolute: true, AsCeiling: true),
            };
        IEnumerable<Quirks> all = defaults.OrderBy(candidate => candidate.Changes).Select(candidate => candidate.Quirks).Concat(ceilings);
        return (known.Fallback is null ? all : all.Prepend(known)).Distinct();
    }

    /// <summary>The forms of a grant as a default profile. One at the fallback's own level takes its place.</summary>
    public static IEnumerable<GrantForm> DefaultGrants(Quirks quirks, Seat seat)
    {
        int lowest = quirks.Fallback?.StackLevel ?? 0;
        int[] levels = [Math.Max(lowest, quirks.TopStackLevel), Math.Min(lowest + 1, Math.Max(lowest, quirks.TopStackLevel)), lowest];
        return from onStation in NoThenYes
               where seat.IsAlone || !onStation
               from level in levels.Distinct()
               select new GrantForm(AsDefault: true, level, onStation);
    }

    /// <summary>The same in the other unit, or with the phases named otherwise.</summary>
    public static Quirks Spelt(Quirks quirks, bool otherUnit, bool otherPhases) =>
        quirks with
        {
            TakesWatts = quirks.TakesWatts != otherUnit,
            OmitsPhases = quirks.OmitsPhases != otherPhases,
        };

    private static int OtherIf(bool isOther, int level) =>
        (isOther, level) switch
        {
            (false, _) => level,
            (true, 0) => 1,
            _ => 0,
        };
}
