using System.Text.Json;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Transactions;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Server.Ocpp.Wire;

namespace OrleansGrid.Server.Ocpp.Dialects;

/// <summary>What this version calls an EVSE is a connector here, and what it calls a connector is a socket.</summary>
internal sealed class Ocpp201() : Dialect("ocpp2.0.1", new Requests201())
{
    private const int LongestTransactionId = 36;

    public override FrameErrors FrameErrors { get; } = new("RpcFrameworkError", UnknownType: "MessageTypeNotSupported");

    protected override string MissingFieldCode => "OccurrenceConstraintViolation";

    protected override async Task<object> AnswerOwnAsync(IListener listener, string action, JsonElement call)
    {
        switch (action)
        {
            case "TransactionEvent":
                Taken taken = await listener.TakeAsync(EventIn(call, listener.Now));
                string status = StatusOfTag(taken);
                return call.At("idToken").ValueKind == JsonValueKind.Object ? new { idTokenInfo = new { status } } : Empty;
            case "MeterValues":
                Sample[] samples = MeterValues.Read(call.Items("meterValue"), listener.Now);
                await listener.TakeAsync(new ConnectorNews(call.Whole("evseId"), samples.LastOrDefault()?.At) { Samples = samples });
                return Empty;
            case "StatusNotification":
                PlugStatus? said = StatusOf(call.Text("connectorStatus") ?? throw Missing("connectorStatus"));
                await listener.TakeAsync(
                    new ConnectorNews(call.Whole("evseId"), call.Time("timestamp")) { Status = said, Socket = call.Whole("connectorId") }
                );
                return Empty;
            case "BootNotification":
                JsonElement station = call.At("chargingStation");
                string vendor = station.Text("vendorName") ?? throw Missing("chargingStation.vendorName");
                string model = station.Text("model") ?? throw Missing("chargingStation.model");
                return await BootAsync(listener, vendor, model, station.Text("firmwareVersion"));
            case "Authorize":
                return new
                {
                    idTokenInfo = new { status = await StatusOfTagAsync(listener, call.At("idToken").Text("idToken") ?? throw Missing("idToken")) },
                };
            case "NotifyEVChargingNeeds":
                JsonElement needs = call.At("chargingNeeds") is { ValueKind: JsonValueKind.Object } given ? given : throw Missing("chargingNeeds");
                decimal? wh = needs.At("acChargingParameters").Number("energyAmount") ?? needs.At("dcChargingParameters").Number("energyAmount");
                return new
                {
                    status = await listener.NeedsAsync(call.Whole("evseId"), wh / 1_000, needs.Time("departureTime")) ? "Accepted" : "Rejected",
                };
            case "NotifyEvent":
                foreach (ConnectorNews news in call.Items("eventData").Select(NewsOfVariable).OfType<ConnectorNews>())
                {
                    await listener.TakeAsync(news);
                }

                return Empty;
            case "NotifyReport":
                listener.NoteReport(
                    call.Whole("requestId"),
                    Requests201.SettingsInReport(call),
                    hasMore: call.At("tbc").ValueKind == JsonValueKind.True
                );
                return Empty;
            case "NotifyEVChargingSchedule":
                return new { status = "Accepted" };
            case "GetCertificateStatus":
                return new { status = "Failed" };
            case "Get15118EVCertificate":
                return new { status = "Failed", exiResponse = "" };
            case "ClearedChargingLimit" or "NotifyChargingLimit" or "NotifyCustomerInformation" or "NotifyDisplayMessages":
            case "NotifyMonitoringReport" or "PublishFirmwareStatusNotification" or "ReportChargingProfiles" or "ReservationStatusUpdate":
                return Empty;
            default:
                throw Unknown(action);
        }
    }

    /// <summary>This version's statuses have no error code. A component says that it has a problem, or that it has tripped.</summary>
    private static ConnectorNews? NewsOfVariable(JsonElement change)
    {
        (JsonElement component, string? variable) = (change.At("component"), change.At("variable").Text("name"));
        var news = new ConnectorNews(component.At("evse").Whole("id") ?? 0, change.Time("timestamp"));
        if (variable == "AvailabilityState" && component.Text("name") is "Connector" or "ChargingStation")
        {
            return news with { Status = StatusOf(change.Text("actualValue")), Socket = component.At("evse").Whole("connectorId") };
        }

        if (variable is not ("Problem" or "Tripped" or "Overload"))
        {
            return null;
        }

        bool isOver =
            change.At("cleared").ValueKind == JsonValueKind.True || "false".Equals(change.Text("actualValue"), StringComparison.OrdinalIgnoreCase);
        return news with { Stamp = null, ErrorCode = isOver ? "" : Short(change.Text("techCode") ?? $"{component.Text("name")}{variable}") };
    }

    private ConnectorNews EventIn(JsonElement call, DateTimeOffset now)
    {
        JsonElement info = call.At("transactionInfo");
        string id = info.Text("transactionId") is { Length: > 0 and <= LongestTransactionId } text
            ? text
            : throw Missing("transactionInfo.transactionId");
        (DateTimeOffset? stamp, string? type, string? trigger) = (call.Time("timestamp"), call.Text("eventType"), call.Text("triggerReason"));
        StopCause? cause = trigger switch
        {
            "EVDeparted" or "EVCommunicationLost" when type == "Ended" => StopCause.CarLeft,
            "StopAuthorized" or "RemoteStop" or "Deauthorized" when info.Text("stoppedReason") is null or "Local" => StopCause.Dismissed,
            _ => type == "Ended" ? CauseOf(info.Text("stoppedReason")) : null,
        };
        return new ConnectorNews(call.At("evse").Whole("id"), stamp)
        {
            Transaction = id,
            HasOwnIds = true,
            StartKey = type == "Started" ? id : null,
            IsStop = type == "Ended",
            Cause = cause,
            IdTag = call.At("idToken").Text("idToken"),
            Samples = MeterValues.Read(call.Items("meterValue"), stamp ?? now),
            Status = info.Text("chargingState") switch
            {
                "Idle" => PlugStatus.Available,
                "EVConnected" => PlugStatus.Occupied,
                var state => StatusOf(state),
            },
        };
    }
}
