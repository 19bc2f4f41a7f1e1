using System.Text.Json;
using OrleansGrid.Charging.Metering;

namespace OrleansGrid.Server.Ocpp;

/// <summary>Reads the meter values of either version. What it cannot use it leaves out, since they must be answered whatever they say.</summary>
internal static class MeterValues
{
    private const string Energy = "Energy.Active.Import.Register";
    private const int LargestMultiplier = 9;
    private const decimal LargestValue = 1e13m;

    public static Sample[] Read(JsonElement[] meterValues, DateTimeOffset now) =>
        [.. meterValues.Select(moment => SampleOf(moment, now)).OrderBy(sample => sample.At)];

    private static Sample SampleOf(JsonElement moment, DateTimeOffset now)
    {
        JsonElement[] values = moment.Items("sampledValue");
        (decimal? amps, bool byPhase) = Total(values, "Current.Import", "A");
        return new Sample(
            moment.Time("timestamp") ?? now,
            Total(values, Energy, "Wh").Value,
            Total(values, "Power.Active.Import", "W").Value,
            amps,
            byPhase
        );
    }

    /// <summary>The value that names no phase, or else the sum of the phases.</summary>
    private static (decimal? Value, bool ByPhase) Total(JsonElement[] values, string measurand, string unit)
    {
        (string? Phase, decimal? Value)[] found =
        [
            .. values
                .Where(value => (value.Text("measurand") ?? Energy) == measurand && value.Text("phase") != "N" && value.Text("location") != "EV")
                .Select(value => (Phase: value.Text("phase"), Value: ValueIn(unit, value)))
                .Where(each => each.Value is not null)
                .DistinctBy(each => each.Phase),
        ];
        return Array.Find(found, each => each.Phase is null).Value is { } whole
            ? (whole, false)
            : (found.Length == 0 ? null : found.Sum(each => each.Value), true);
    }

    private static decimal? ValueIn(string unit, JsonElement value)
    {
        JsonElement measure = value.At("unitOfMeasure");
        string given = value.Text("unit") ?? measure.Text("unit") ?? unit;
        int? power = (measure.Whole("multiplier") ?? 0) is var multiplier and >= -LargestMultiplier and <= LargestMultiplier ? multiplier : null;
        power +=
            given.Equals(unit, StringComparison.OrdinalIgnoreCase) ? 0
            : given.Equals("k" + unit, StringComparison.OrdinalIgnoreCase) ? 3
            : null;
        return power is { } exponent && value.Number("value") * (decimal)Math.Pow(10, exponent) is { } scaled and >= 0 and <= LargestValue
            ? scaled
            : null;
    }
}
