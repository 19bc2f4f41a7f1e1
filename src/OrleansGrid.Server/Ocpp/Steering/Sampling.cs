using System.Globalization;
using OrleansGrid.Grains.Stations;
using OrleansGrid.Server.Ocpp.Dialects;
using OrleansGrid.Server.Ocpp.Wire;

namespace OrleansGrid.Server.Ocpp.Steering;

/// <summary>Has a charger send the samples that bills and the auction need. It changes only what falls short, to spare the charger's flash.</summary>
internal static class Sampling
{
    private const int Seconds = 30;
    private const int MostSeconds = 60;
    private const string Energy = "Energy.Active.Import.Register";
    private const string Current = "Current.Import";
    private const string Power = "Power.Active.Import";

    /// <summary>The best first. A charger refuses a whole list for one measurand that it lacks.</summary>
    private static readonly string[][] Measurands =
    [
        [Energy, Current, Power],
        [Energy, Current],
        [Energy, Power],
        [Energy],
    ];

    /// <summary>Makes one call for each step, so that an order can go between any two.</summary>
    public static async IAsyncEnumerable<bool> StepsAsync(Line line)
    {
        (Requests requests, SettingKeys keys) = (line.Requests, line.Requests.Keys);
        async Task<bool> ChangeAsync(string key, string value) =>
            requests.StatusOfChange(await line.Charger.AskAsync(requests.Change(key, value))) is "Accepted" or "RebootRequired";

        OcppCall question = requests.AskSettings([keys.SampleSeconds, keys.Measurands, .. keys.AlsoForSampling.Select(setting => setting.Key)]);
        StationSetting[]? present = requests.SettingsIn(await line.Charger.AskAsync(question));
        yield return true;

        if (!int.TryParse(present.ValueOf(keys.SampleSeconds), CultureInfo.InvariantCulture, out int seconds) || seconds is <= 0 or > MostSeconds)
        {
            bool isTaken = await ChangeAsync(keys.SampleSeconds, Seconds.ToString(CultureInfo.InvariantCulture));
            yield return isTaken || await ChangeAsync(keys.SampleSeconds, MostSeconds.ToString(CultureInfo.InvariantCulture));
        }

        string[] sampled = (present.ValueOf(keys.Measurands) ?? "").Split(
            ',',
            StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries
        );
        foreach (string[] wanted in Measurands)
        {
            if (!wanted.Except(sampled).Any() || await ChangeAsync(keys.Measurands, string.Join(',', wanted.Union(sampled))))
            {
                break;
            }

            yield return false;
        }

        foreach ((string key, string value) in keys.AlsoForSampling)
        {
            if (present.ValueOf(key)?.ToUpperInvariant() is "" or "FALSE")
            {
                yield return await ChangeAsync(key, value);
            }
        }
    }
}
