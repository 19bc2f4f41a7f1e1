using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using OrleansGrid.Grains.Stations;
using OrleansGrid.Server.Ocpp.Wire;

namespace OrleansGrid.Server.Ocpp.Dialects;

/// <summary>A setting's key is Component.Variable. Either may have an [instance], and the component an @evse or an @evse:connector.</summary>
internal sealed partial class Requests201 : Requests
{
    private const string Ceiling = "ChargingStationMaxProfile";
    private const string Register = "Energy.Active.Import.Register";

    public override SettingKeys Keys { get; } =
        new(
            "SmartChargingCtrlr.RateUnit",
            "SmartChargingCtrlr.ProfileStackLevel",
            "SmartChargingCtrlr.PeriodsPerSchedule",
            "SampledDataCtrlr.TxUpdatedInterval",
            "SampledDataCtrlr.TxUpdatedMeasurands"
        )
        {
            AlsoForSampling =
            [
                ("SampledDataCtrlr.Enabled", "true"),
                ("SampledDataCtrlr.TxStartedMeasurands", Register),
                ("SampledDataCtrlr.TxEndedMeasurands", Register),
            ],
        };

    public static StationSetting[] SettingsInReport(JsonElement report) =>
        [
            .. from item in report.Items("reportData")
            from attribute in item.Items("variableAttribute")
            where attribute.Text("type") is null or "Actual"
            select new StationSetting(KeyOf(item), attribute.Text("value"), ReadOnly: attribute.Text("mutability") == "ReadOnly"),
        ];

    public override OcppCall Set(Profile profile) =>
        new(
            "SetChargingProfile",
            new
            {
                evseId = profile.Connector,
                chargingProfile = new
                {
                    profile.Id,
                    transactionId = profile.Transaction,
                    profile.StackLevel,
                    chargingProfilePurpose = PurposeOf(profile.Kind, Ceiling),
                    chargingProfileKind = profile.TimeBase,
                    profile.ValidTo,
                    chargingSchedule = new[] { profile.Schedule(profile.Id) },
                },
            }
        );

    public override OcppCall Clear(int profile) => new("ClearChargingProfile", new { chargingProfileId = profile });

    public override OcppCall Clear(ProfileKind kind, int? connector) =>
        new("ClearChargingProfile", new { chargingProfileCriteria = new { evseId = connector, chargingProfilePurpose = PurposeOf(kind, Ceiling) } });

    public override OcppCall AskSchedule(int connector, int seconds, bool inWatts) =>
        new(
            "GetCompositeSchedule",
            new
            {
                evseId = connector,
                duration = seconds,
                chargingRateUnit = inWatts ? "W" : "A",
            }
        );

    public override CompositeSchedule? ScheduleIn(Answer answer) => answer.IsAccepted ? CompositeSchedule.Read(answer.Result.At("schedule")) : null;

    public override OcppCall AskStatus(int connector) =>
        new("TriggerMessage", new { requestedMessage = "StatusNotification", evse = new { id = connector, connectorId = 1 } });

    public override OcppCall AskSettings(params string[] keys) =>
        new("GetVariables", new { getVariableData = Array.ConvertAll(keys, key => VariableOf(key, value: null)) });

    public override OcppCall AskAllSettings(int report) => new("GetBaseReport", new { requestId = report, reportBase = "ConfigurationInventory" });

    public override StationSetting[]? SettingsIn(Answer answer) =>
        answer.Result.Items("getVariableResult") is [_, ..] results
            ? [.. results.Where(result => result.Text("attributeStatus") is null or "Accepted").Select(SettingOf)]
            : null;

    public override OcppCall Change(string key, string value) => new("SetVariables", new { setVariableData = new[] { VariableOf(key, value) } });

    public override string? StatusOfChange(Answer answer) =>
        answer.Result.Items("setVariableResult") is [var result, ..] ? result.Text("attributeStatus") : answer.Status;

    public override OcppCall Start(int connector) =>
        new(
            "RequestStartTransaction",
            new
            {
                evseId = connector,
                remoteStartId = connector,
                idToken = new { idToken = IdTag, type = "Central" },
            }
        );

    public override OcppCall Stop(string transaction) => new("RequestStopTransaction", new { transactionId = transaction });

    public override OcppCall Unlock(int connector) => new("UnlockConnector", new { evseId = connector, connectorId = 1 });

    public override OcppCall Reset(bool isHard) => new("Reset", new { type = isHard ? "Immediate" : "OnIdle" });

    public override OcppCall MakeAvailable(int connector, bool isAvailable) =>
        new(
            "ChangeAvailability",
            new { operationalStatus = isAvailable ? "Operative" : "Inoperative", evse = connector == 0 ? null : new { id = connector } }
        );

    private static StationSetting SettingOf(JsonElement result) => new(KeyOf(result), result.Text("attributeValue"), ReadOnly: false);

    private static string KeyOf(JsonElement item)
    {
        static string Named(JsonElement part) => part.Text("name") + (part.Text("instance") is { } instance ? $"[{instance}]" : "");

        JsonElement evse = item.At("component").At("evse");
        string place = (evse.Text("id") is { } id ? $"@{id}" : "") + (evse.Text("connectorId") is { } socket ? $":{socket}" : "");
        return $"{Named(item.At("component"))}{place}.{Named(item.At("variable"))}";
    }

    private static object VariableOf(string key, string? value)
    {
        GroupCollection parts = Key().Match(key) is { Success: true } match
            ? match.Groups
            : throw RefusedException.Invalid("key", $"key {Problems.Quote(key)} is not Component.Variable, which OCPP 2.0.1 needs");
        string? Text(string part) => parts[part].Success ? parts[part].Value : null;
        int? Number(string part) => parts[part].Success ? int.Parse(parts[part].Value, CultureInfo.InvariantCulture) : null;

        object? evse = Number("evse") is { } id ? new { id, connectorId = Number("socket") } : null;
        return new
        {
            attributeValue = value,
            component = new
            {
                name = Text("component"),
                instance = Text("ofComponent"),
                evse,
            },
            variable = new { name = Text("variable"), instance = Text("ofVariable") },
        };
    }

    [GeneratedRegex(
        @"^(?<component>[^.@\[]{1,50})(\[(?<ofComponent>[^\]]{1,50})\])?(@(?<evse>[0-9]{1,4})(:(?<socket>[0-9]{1,4}))?)?"
            + @"\.(?<variable>[^\[]{1,50})(\[(?<ofVariable>[^\]]{1,50})\])?\z"
    )]
    private static partial Regex Key();
}
