using OrleansGrid.Charging.Transactions;
using OrleansGrid.Grains.Stations;
using OrleansGrid.Server.Ocpp.Wire;

namespace OrleansGrid.Server.Ocpp.Dialects;

/// <summary>What one version calls the settings that the service needs.</summary>
internal sealed record SettingKeys(string Units, string StackLevel, string MostPeriods, string SampleSeconds, string Measurands)
{
    /// <summary>Other settings that sampling needs, each with the value that it is given if it has none or is switched off.</summary>
    public (string Key, string Value)[] AlsoForSampling { get; init; } = [];
}

/// <summary>How one version of OCPP spells what the service asks of a charger, and the answers to that.</summary>
internal abstract class Requests
{
    /// <summary>Under which the service starts a transaction.</summary>
    protected const string IdTag = ConnectorNews.OwnTag;

    public abstract SettingKeys Keys { get; }

    public OcppCall AskHeartbeat { get; } = new("TriggerMessage", new { requestedMessage = "Heartbeat" });

    public abstract OcppCall Set(Profile profile);

    public abstract OcppCall Clear(int profile);

    /// <summary>Clears every profile of a kind on a connector or, given null, on all.</summary>
    public abstract OcppCall Clear(ProfileKind kind, int? connector);

    public abstract OcppCall AskSchedule(int connector, int seconds, bool inWatts);

    public abstract CompositeSchedule? ScheduleIn(Answer answer);

    public abstract OcppCall AskStatus(int connector);

    public abstract OcppCall AskSettings(params string[] keys);

    /// <summary>The answer has them, or else says that a report with this number will.</summary>
    public abstract OcppCall AskAllSettings(int report);

    /// <summary>Null if the answer is not one that has settings.</summary>
    public abstract StationSetting[]? SettingsIn(Answer answer);

    public abstract OcppCall Change(string key, string value);

    public abstract string? StatusOfChange(Answer answer);

    public abstract OcppCall Start(int connector);

    public abstract OcppCall Stop(string transaction);

    public abstract OcppCall Unlock(int connector);

    public abstract OcppCall Reset(bool isHard);

    /// <summary>Connector 0 is the whole station.</summary>
    public abstract OcppCall MakeAvailable(int connector, bool isAvailable);

    protected static string PurposeOf(ProfileKind kind, string ofCeiling) =>
        kind switch
        {
            ProfileKind.Default => "TxDefaultProfile",
            ProfileKind.Transaction => "TxProfile",
            _ => ofCeiling,
        };
}

internal static class StationSettings
{
    /// <summary>Keys are not case-sensitive.</summary>
    public static string? ValueOf(this StationSetting[]? settings, string key) =>
        settings?.FirstOrDefault(setting => key.Equals(setting.Key, StringComparison.OrdinalIgnoreCase))?.Value;
}
