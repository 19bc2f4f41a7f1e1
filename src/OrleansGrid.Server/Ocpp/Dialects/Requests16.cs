using System.Globalization;
using System.Text.Json;
using OrleansGrid.Grains.Stations;
using OrleansGrid.Server.Ocpp.Wire;

namespace OrleansGrid.Server.Ocpp.Dialects;

internal sealed class Requests16 : Requests
{
    private const string Ceiling = "ChargePointMaxProfile";

    public override SettingKeys Keys { get; } =
        new(
            "ChargingScheduleAllowedChargingRateUnit",
            "ChargeProfileMaxStackLevel",
            "ChargingScheduleMaxPeriods",
            "MeterValueSampleInterval",
            "MeterValuesSampledData"
        );

    public override OcppCall Set(Profile profile) =>
        new(
            "SetChargingProfile",
            new
            {
                connectorId = profile.Connector,
                csChargingProfiles = new
                {
                    chargingProfileId = profile.Id,
                    transactionId = NumberOf(profile.Transaction),
                    profile.StackLevel,
                    chargingProfilePurpose = PurposeOf(profile.Kind, Ceiling),
                    chargingProfileKind = profile.TimeBase,
                    profile.ValidTo,
                    chargingSchedule = profile.Schedule(id: null),
                },
            }
        );

    public override OcppCall Clear(int profile) => new("ClearChargingProfile", new { id = profile });

    public override OcppCall Clear(ProfileKind kind, int? connector) =>
        new("ClearChargingProfile", new { connectorId = connector, chargingProfilePurpose = PurposeOf(kind, Ceiling) });

    public override OcppCall AskSchedule(int connector, int seconds, bool inWatts) =>
        new(
            "GetCompositeSchedule",
            new
            {
                connectorId = connector,
                duration = seconds,
                chargingRateUnit = inWatts ? "W" : "A",
            }
        );

    public override CompositeSchedule? ScheduleIn(Answer answer) =>
        answer.IsAccepted ? CompositeSchedule.Read(answer.Result.At("chargingSchedule")) : null;

    public override OcppCall AskStatus(int connector) =>
        new("TriggerMessage", new { requestedMessage = "StatusNotification", connectorId = connector });

    public override OcppCall AskSettings(params string[] keys) => new("GetConfiguration", new { key = keys });

    public override OcppCall AskAllSettings(int report) => new("GetConfiguration", new { });

    public override StationSetting[]? SettingsIn(Answer answer) =>
        answer.Result.ValueKind == JsonValueKind.Object ? Array.ConvertAll(answer.Result.Items("configurationKey"), SettingOf) : null;

    public override OcppCall Change(string key, string value) => new("ChangeConfiguration", new { key, value });

    public override string? StatusOfChange(Answer answer) => answer.Status;

    public override OcppCall Start(int connector) => new("RemoteStartTransaction", new { connectorId = connector, idTag = IdTag });

    public override OcppCall Stop(string transaction) => new("RemoteStopTransaction", new { transactionId = NumberOf(transaction) ?? 0 });

    public override OcppCall Unlock(int connector) => new("UnlockConnector", new { connectorId = connector });

    public override OcppCall Reset(bool isHard) => new("Reset", new { type = isHard ? "Hard" : "Soft" });

    public override OcppCall MakeAvailable(int connector, bool isAvailable) =>
        new("ChangeAvailability", new { connectorId = connector, type = isAvailable ? "Operative" : "Inoperative" });

    private static int? NumberOf(string? transaction) => int.TryParse(transaction, CultureInfo.InvariantCulture, out int id) ? id : null;

    private static StationSetting SettingOf(JsonElement item) =>
        new(item.Text("key") ?? "", item.Text("value"), ReadOnly: item.At("readonly").ValueKind == JsonValueKind.True);
}
