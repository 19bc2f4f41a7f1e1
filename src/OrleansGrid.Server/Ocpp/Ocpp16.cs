using System.Globalization;
using System.Text.Json;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Grains.Stations;

namespace OrleansGrid.Server.Ocpp;

internal sealed class Ocpp16()
    : Dialect(
        "ocpp1.6",
        """
        DataTransfer DiagnosticsStatusNotification FirmwareStatusNotification LogStatusNotification SecurityEventNotification
        SignCertificate SignedFirmwareStatusNotification
        """
    )
{
    private const string UnitsKey = "ChargingScheduleAllowedChargingRateUnit";
    private const string StackLevelKey = "ChargeProfileMaxStackLevel";

    // The id of a start that was turned down.
    private const int NoTransaction = 0;

    public override Request AskQuirks { get; } = new("GetConfiguration", new { key = new[] { UnitsKey, StackLevelKey } });

    // So spelt in this version.
    protected override string MissingFieldCode => "OccurenceConstraintViolation";

    public override string CodeOfBadFrame(bool isOfUnknownType) => "FormationViolation";

    public override async Task<object> AnswerAsync(StationConnection connection, string action, JsonElement call)
    {
        switch (action)
        {
            case "Heartbeat":
                return new { currentTime = connection.Now };
            case "MeterValues":
                await connection.UpdateAsync(
                    new TransactionNews(TransactionOf(call), call.Whole("connectorId"), MeterValues.Read(call.Items("meterValue"), connection.Now))
                );
                return Empty;
            case "StatusNotification":
                int connector = call.Whole("connectorId") ?? throw Missing("connectorId");
                await connection.UpdateAsync(
                    new TransactionNews(null, connector, [], HasState: true, IsDrawing(call.Text("status") ?? throw Missing("status")))
                );
                return Empty;
            case "BootNotification":
                string vendor = call.Text("chargePointVendor") ?? throw Missing("chargePointVendor");
                return await BootAsync(
                    connection,
                    vendor,
                    call.Text("chargePointModel") ?? throw Missing("chargePointModel"),
                    call.Text("firmwareVersion")
                );
            case "Authorize":
                return new { idTagInfo = new { status = call.Text("idTag") is null ? throw Missing("idTag") : "Accepted" } };
            case "StartTransaction":
                return await StartAsync(connection, call);
            case "StopTransaction":
                // A charger with no meter gives 0.
                Sample[] last = call.Number("meterStop") is { } wh and not 0 ? [new Sample(call.Time("timestamp") ?? connection.Now, wh)] : [];
                await connection.StopAsync(TransactionOf(call) ?? "", [.. MeterValues.Read(call.Items("transactionData"), connection.Now), .. last]);
                return Empty;
            default:
                throw Unanswered(action);
        }
    }

    public override Quirks ReadQuirks(JsonElement answer)
    {
        JsonElement ValueOf(string key) =>
            answer.Items("configurationKey").FirstOrDefault(item => key.Equals(item.Text("key"), StringComparison.OrdinalIgnoreCase)).At("value");
        return QuirksOf(ValueOf(UnitsKey).AsText(), ValueOf(StackLevelKey).AsNumber());
    }

    public override Request Set(Profile profile) =>
        new(
            "SetChargingProfile",
            new
            {
                connectorId = profile.Transaction?.Connector ?? 0,
                csChargingProfiles = new
                {
                    chargingProfileId = profile.Id,
                    transactionId = int.TryParse(profile.Transaction?.Id, CultureInfo.InvariantCulture, out int id) ? id : (int?)null,
                    profile.StackLevel,
                    chargingProfilePurpose = profile.Purpose(ofCeiling: "ChargePointMaxProfile"),
                    chargingProfileKind = "Absolute",
                    profile.ValidTo,
                    chargingSchedule = profile.Schedule(id: null),
                },
            }
        );

    public override Request Clear(int profile) => new("ClearChargingProfile", new { id = profile });

    private static string? TransactionOf(JsonElement call) =>
        call.Whole("transactionId") is > NoTransaction and int id ? id.ToString(CultureInfo.InvariantCulture) : null;

    private async Task<object> StartAsync(StationConnection connection, JsonElement call)
    {
        int connector = call.Whole("connectorId") ?? throw Missing("connectorId");
        (DateTimeOffset? at, decimal? wh) = (call.Time("timestamp"), call.Number("meterStart"));

        // A start has no id of its own, so a repeat is known by all that it says.
        string key = FormattableString.Invariant($"{connector} {at?.UtcTicks} {wh} {Rank.Of(call.Text("idTag") ?? "", seed: 0):x}");
        string? id = await connection.StartAsync(
            new TransactionStart(key, null, connector, at ?? connection.Now, [new Sample(at ?? connection.Now, wh)])
        );
        return new
        {
            transactionId = id is null ? NoTransaction : int.Parse(id, CultureInfo.InvariantCulture),
            idTagInfo = new { status = id is null ? "Blocked" : "Accepted" },
        };
    }
}
