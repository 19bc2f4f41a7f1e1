using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace OrleansGrid.Grains.Charging.Meters;

/// <summary>Reads the three currents from any meter's JSON. Each list has a path for each of the grid's phases, such as <c>emeters[0].current</c>.</summary>
internal sealed partial record MeterPaths
{
    private const int PhaseCount = 3;
    private const int LongestPath = 200;

    // Current that carries no power says nothing by its sign, so an export is believed only as far as its power bears it out.
    private const decimal MostAmpsForPower = 1.25m;

    public string?[]? Amps { get; init; }

    /// <summary>Negative on export.</summary>
    public string?[]? Watts { get; init; }

    /// <summary>For a meter that gives the export apart.</summary>
    public string?[]? ExportWatts { get; init; }

    public decimal? AmpsScale { get; init; }

    public decimal? WattsScale { get; init; }

    public MeterPaths Over(MeterPaths preset) =>
        new()
        {
            Amps = Amps ?? preset.Amps,
            Watts = Watts ?? preset.Watts,
            ExportWatts = ExportWatts ?? preset.ExportWatts,
            AmpsScale = AmpsScale ?? preset.AmpsScale,
            WattsScale = WattsScale ?? preset.WattsScale,
        };

    public void Check(Problems problems)
    {
        FieldPath at = FieldPath.Root;
        if (!(Amps ?? []).Concat(Watts ?? []).Any(path => path is not null))
        {
            problems.Add(at, "source.amps", $"source needs a preset, or the paths of its amps or watts");
        }

        foreach ((string field, string?[]? paths) in new[] { ("amps", Amps), ("watts", Watts), ("exportWatts", ExportWatts) })
        {
            if (
                paths?.Length > PhaseCount
                || paths?.Any(path => path is not null && (path.Length > LongestPath || !WholePath().IsMatch(path))) == true
            )
            {
                problems.Add(
                    at,
                    $"source.{field}",
                    $"{field} must have up to three paths such as \"emeters[0].current\", with null for a phase that has none"
                );
            }
        }

        foreach ((string field, decimal? scale) in new[] { ("ampsScale", AmpsScale), ("wattsScale", WattsScale) })
        {
            if (scale is { } given && Math.Abs(given) is < 0.000_001m or > 1_000_000)
            {
                problems.Add(at, $"source.{field}", $"{field} {given} is not between 0.000001 and 1000000, with either sign");
            }
        }
    }

    /// <summary>The current on each phase, negative on export, or null where the meter gives neither that nor its power.</summary>
    public decimal?[] Read(JsonElement json, int volts)
    {
        decimal?[] amps = new decimal?[PhaseCount];
        for (int phase = 0; phase < PhaseCount; phase++)
        {
            decimal? NumberAt(string?[]? paths) => paths?.ElementAtOrDefault(phase) is { } path ? Find(json, path).AsNumber() : null;
            decimal? watts = (NumberAt(Watts) - (NumberAt(ExportWatts) ?? 0)) * (WattsScale ?? 1);
            amps[phase] = Signed(NumberAt(Amps) * (AmpsScale ?? 1), watts / volts);
        }

        return amps;
    }

    private static decimal? Signed(decimal? current, decimal? byPower)
    {
        if (current is not { } given || byPower is not { } power)
        {
            return current ?? (byPower is { } alone ? decimal.Round(alone, 2) : null);
        }

        decimal size = Math.Abs(given);
        if (power < 0)
        {
            return -Math.Min(size, decimal.Round(-power * MostAmpsForPower, 2));
        }

        // A meter in whole amps drops the fraction.
        return size % 1 == 0 ? Math.Clamp(decimal.Round(power, 2), size, size + 1) : size;
    }

    /// <summary>A lone value counts as a list of one, as it does in Tasmota.</summary>
    private static JsonElement Find(JsonElement json, string path)
    {
        foreach (Match step in Step().Matches(path))
        {
            if (!step.Groups["index"].Success)
            {
                json = json.At(step.Value);
                continue;
            }

            int index = int.Parse(step.Groups["index"].ValueSpan, CultureInfo.InvariantCulture);
            JsonElement[] items = json.ValueKind == JsonValueKind.Array ? [.. json.EnumerateArray()] : [json];
            json = items.ElementAtOrDefault(index);
        }

        return json;
    }

    [GeneratedRegex(@"\[(?<index>[0-9]{1,3})\]|[^.\[\]]+")]
    private static partial Regex Step();

    [GeneratedRegex(@"^(?>[^.\[\]]+|\[[0-9]{1,3}\])(?>\.[^.\[\]]+|\[[0-9]{1,3}\])*\z")]
    private static partial Regex WholePath();
}
