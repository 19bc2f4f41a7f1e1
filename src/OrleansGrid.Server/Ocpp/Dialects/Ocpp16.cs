using System.Globalization;
using System.Text.Json;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Transactions;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Server.Ocpp.Wire;

namespace OrleansGrid.Server.Ocpp.Dialects;

internal sealed class Ocpp16() : Dialect("ocpp1.6", new Requests16())
{
    // The id of a start that was turned down.
    private const int NoTransaction = 0;

    public override FrameErrors FrameErrors { get; } = new("FormationViolation", UnknownType: "FormationViolation");

    // So spelt in this version.
    protected override string MissingFieldCode => "OccurenceConstraintViolation";

    protected override async Task<object> AnswerOwnAsync(IListener listener, string action, JsonElement call)
    {
        switch (action)
        {
            case "MeterValues":
                Sample[] samples = MeterValues.Read(call.Items("meterValue"), listener.Now);
                await listener.TakeAsync(
                    new ConnectorNews(call.Whole("connectorId"), samples.LastOrDefault()?.At) { Transaction = TransactionOf(call), Samples = samples }
                );
                return Empty;
            case "StatusNotification":
                await listener.TakeAsync(StatusIn(call));
                return Empty;
            case "BootNotification":
                string vendor = call.Text("chargePointVendor") ?? throw Missing("chargePointVendor");
                string model = call.Text("chargePointModel") ?? throw Missing("chargePointModel");
                return await BootAsync(listener, vendor, model, call.Text("firmwareVersion"));
            case "Authorize":
                return new { idTagInfo = new { status = await StatusOfTagAsync(listener, call.Text("idTag") ?? throw Missing("idTag")) } };
            case "StartTransaction":
                Taken taken = await listener.TakeAsync(StartIn(call, listener.Now));
                return new
                {
                    transactionId = int.TryParse(taken.Transaction, CultureInfo.InvariantCulture, out int id) ? id : NoTransaction,
                    idTagInfo = new { status = StatusOfTag(taken) },
                };
            case "StopTransaction":
                await listener.TakeAsync(StopIn(call, listener.Now));
                return call.Text("idTag") is null ? Empty : new { idTagInfo = new { status = "Accepted" } };
            case "DiagnosticsStatusNotification" or "SignedFirmwareStatusNotification":
                return Empty;
            default:
                throw Unknown(action);
        }
    }

    private static string? TransactionOf(JsonElement call) =>
        call.Whole("transactionId") is > NoTransaction and int id ? id.ToString(CultureInfo.InvariantCulture) : null;

    private static ConnectorNews StopIn(JsonElement call, DateTimeOffset now)
    {
        DateTimeOffset? stamp = call.Time("timestamp");

        // A charger with no meter gives 0.
        Sample[] last = call.Number("meterStop") is { } wh and not 0 ? [new Sample(stamp ?? now, wh) { Context = SampleContext.End }] : [];
        return new ConnectorNews(null, stamp)
        {
            Transaction = TransactionOf(call),
            IsStop = true,
            Cause = CauseOf(call.Text("reason")),
            Samples = [.. MeterValues.Read(call.Items("transactionData"), stamp ?? now), .. last],
        };
    }

    private ConnectorNews StartIn(JsonElement call, DateTimeOffset now)
    {
        int connector = call.Whole("connectorId") ?? throw Missing("connectorId");
        (DateTimeOffset? stamp, decimal? wh) = (call.Time("timestamp"), call.Number("meterStart"));
        return new ConnectorNews(Math.Max(1, connector), stamp)
        {
            // A start has no id of its own, so a repeat is known by all that it says.
            StartKey = FormattableString.Invariant($"{connector} {stamp?.UtcTicks} {wh} {Rank.Of(call.Text("idTag") ?? "", seed: 0):x}"),
            Samples = [new Sample(stamp ?? now, wh) { Context = SampleContext.Begin }],
            IdTag = call.Text("idTag"),
        };
    }

    private ConnectorNews StatusIn(JsonElement call)
    {
        string? error = call.Text("errorCode") is { } code and not "NoError" ? Short(code) : null;
        string? vendorError = Short(call.Text("vendorErrorCode"));
        return new ConnectorNews(call.Whole("connectorId") ?? throw Missing("connectorId"), call.Time("timestamp"))
        {
            Status = StatusOf(call.Text("status") ?? throw Missing("status")),
            ErrorCode = error is not null && vendorError is [_, ..] ? $"{error} ({vendorError})" : error ?? "",
        };
    }
}
