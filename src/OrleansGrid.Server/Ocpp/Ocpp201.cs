using System.Text.Json;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Grains.Stations;

namespace OrleansGrid.Server.Ocpp;

internal sealed class Ocpp201()
    : Dialect(
        "ocpp2.0.1",
        """
        ClearedChargingLimit DataTransfer FirmwareStatusNotification Get15118EVCertificate GetCertificateStatus LogStatusNotification
        NotifyChargingLimit NotifyCustomerInformation NotifyDisplayMessages NotifyEVChargingSchedule NotifyEvent NotifyMonitoringReport
        NotifyReport PublishFirmwareStatusNotification ReportChargingProfiles ReservationStatusUpdate SecurityEventNotification SignCertificate
        """
    )
{
    private const string UnitsVariable = "RateUnit";
    private const string StackLevelVariable = "ProfileStackLevel";
    private const int LongestTransactionId = 36;

    public override Request AskQuirks { get; } =
        new("GetVariables", new { getVariableData = new[] { Variable(UnitsVariable), Variable(StackLevelVariable) } });

    protected override string MissingFieldCode => "OccurrenceConstraintViolation";

    public override string CodeOfBadFrame(bool isOfUnknownType) => isOfUnknownType ? "MessageTypeNotSupported" : "RpcFrameworkError";

    public override async Task<object> AnswerAsync(StationConnection connection, string action, JsonElement call)
    {
        switch (action)
        {
            case "Heartbeat":
                return new { currentTime = connection.Now };
            case "TransactionEvent":
                string status = await TransactionEventAsync(connection, call) ? "Accepted" : "Blocked";
                return call.At("idToken").ValueKind == JsonValueKind.Object ? new { idTokenInfo = new { status } } : Empty;
            case "MeterValues":
                await connection.UpdateAsync(
                    new TransactionNews(null, call.Whole("evseId"), MeterValues.Read(call.Items("meterValue"), connection.Now))
                );
                return Empty;
            case "StatusNotification":
                return call.Text("connectorStatus") is null ? throw Missing("connectorStatus") : Empty;
            case "BootNotification":
                JsonElement station = call.At("chargingStation");
                string vendor = station.Text("vendorName") ?? throw Missing("chargingStation.vendorName");
                return await BootAsync(
                    connection,
                    vendor,
                    station.Text("model") ?? throw Missing("chargingStation.model"),
                    station.Text("firmwareVersion")
                );
            case "Authorize":
                return new { idTokenInfo = new { status = call.At("idToken").Text("idToken") is null ? throw Missing("idToken") : "Accepted" } };
            case "NotifyEVChargingNeeds":
                JsonElement needs = call.At("chargingNeeds") is { ValueKind: JsonValueKind.Object } given ? given : throw Missing("chargingNeeds");
                decimal? wh = needs.At("acChargingParameters").Number("energyAmount") ?? needs.At("dcChargingParameters").Number("energyAmount");
                return new { status = await connection.NeedsAsync(wh / 1_000, needs.Time("departureTime")) ? "Accepted" : "Rejected" };
            default:
                throw Unanswered(action);
        }
    }

    public override Quirks ReadQuirks(JsonElement answer)
    {
        JsonElement ValueOf(string name) =>
            answer
                .Items("getVariableResult")
                .FirstOrDefault(item => name.Equals(item.At("variable").Text("name"), StringComparison.OrdinalIgnoreCase))
                .At("attributeValue");
        return QuirksOf(ValueOf(UnitsVariable).AsText(), ValueOf(StackLevelVariable).AsNumber());
    }

    public override Request Set(Profile profile) =>
        new(
            "SetChargingProfile",
            new
            {
                evseId = profile.Transaction?.Connector ?? 0,
                chargingProfile = new
                {
                    profile.Id,
                    transactionId = profile.Transaction?.Id,
                    profile.StackLevel,
                    chargingProfilePurpose = profile.Purpose(ofCeiling: "ChargingStationMaxProfile"),
                    chargingProfileKind = "Absolute",
                    profile.ValidTo,
                    chargingSchedule = new[] { profile.Schedule(profile.Id) },
                },
            }
        );

    public override Request Clear(int profile) => new("ClearChargingProfile", new { chargingProfileId = profile });

    private static object Variable(string name) => new { component = new { name = "SmartChargingCtrlr" }, variable = new { name } };

    /// <summary>False for a start that is turned down.</summary>
    private async Task<bool> TransactionEventAsync(StationConnection connection, JsonElement call)
    {
        JsonElement info = call.At("transactionInfo");
        string id = info.Text("transactionId") is { Length: > 0 and <= LongestTransactionId } text
            ? text
            : throw Missing("transactionInfo.transactionId");
        Sample[] samples = MeterValues.Read(call.Items("meterValue"), connection.Now);
        (int? evse, string? state) = (call.At("evse").Whole("id"), info.Text("chargingState"));
        switch (call.Text("eventType"))
        {
            case "Started":
                return await connection.StartAsync(new TransactionStart(id, id, evse ?? 1, call.Time("timestamp") ?? connection.Now, samples))
                    is not null;
            case "Ended":
                await connection.StopAsync(id, samples);
                return true;
            default:
                await connection.UpdateAsync(new TransactionNews(id, evse, samples, HasState: state is not null, IsDrawing(state)));
                return true;
        }
    }
}
