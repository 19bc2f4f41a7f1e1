using System.Globalization;
using System.Text.Json.Nodes;

namespace OrleansGrid.Cli.Hardware;

/// <summary>A simulated charger's configuration keys. Only the time between its samples can be changed.</summary>
internal sealed class ChargerSettings(int sampleSeconds)
{
    private const string SampleInterval = "MeterValueSampleInterval";

    public int SampleSeconds { get; private set; } = sampleSeconds;

    private Dictionary<string, string> All =>
        new(StringComparer.OrdinalIgnoreCase)
        {
            [SampleInterval] = SampleSeconds.ToString(CultureInfo.InvariantCulture),
            ["MeterValuesSampledData"] = "Energy.Active.Import.Register,Power.Active.Import,Current.Import",
            ["ChargingScheduleAllowedChargingRateUnit"] = "Current",
            ["ChargeProfileMaxStackLevel"] = "8",
            ["ChargingScheduleMaxPeriods"] = "24",
        };

    public object Get(JsonNode request)
    {
        Dictionary<string, string> all = All;
        string[] keys = request["key"] is JsonArray { Count: > 0 } asked ? [.. asked.GetValues<string>()] : [.. all.Keys];
        return new
        {
            configurationKey = keys.Where(all.ContainsKey)
                .Select(key => new
                {
                    key,
                    @readonly = key != SampleInterval,
                    value = all[key],
                })
                .ToArray(),
            unknownKey = Array.FindAll(keys, key => !all.ContainsKey(key)),
        };
    }

    /// <summary>Gives OCPP's word for what came of it.</summary>
    public string Change(string key, string value)
    {
        if (key == SampleInterval && int.TryParse(value, CultureInfo.InvariantCulture, out int seconds) && seconds > 0)
        {
            SampleSeconds = seconds;
            return "Accepted";
        }

        return All.ContainsKey(key) ? "Rejected" : "NotSupported";
    }
}
