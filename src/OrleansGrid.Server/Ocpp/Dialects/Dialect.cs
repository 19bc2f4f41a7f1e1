using System.Text.Json;
using OrleansGrid.Charging.Transactions;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Server.Ocpp.Wire;

namespace OrleansGrid.Server.Ocpp.Dialects;

/// <summary>How one version of OCPP spells what a charger says, and the answers to that.</summary>
internal abstract class Dialect(string protocol, Requests requests)
{
    public static readonly TimeSpan HeartbeatPeriod = TimeSpan.FromMinutes(5);

    private const int LongestName = 50;

    public static Dialect Ocpp16 { get; } = new Ocpp16();

    public static Dialect Ocpp201 { get; } = new Ocpp201();

    public string Protocol => protocol;

    public Requests Requests => requests;

    public abstract FrameErrors FrameErrors { get; }

    protected static object Empty { get; } = new { };

    protected abstract string MissingFieldCode { get; }

    public Task<object> AnswerAsync(IListener listener, string action, JsonElement call)
    {
        switch (action)
        {
            case "Heartbeat":
                return Task.FromResult<object>(new { currentTime = listener.Now });
            case "DataTransfer":
                return Task.FromResult<object>(new { status = "UnknownVendorId" });
            case "SignCertificate":
                return Task.FromResult<object>(new { status = "Rejected" });
            case "FirmwareStatusNotification" or "LogStatusNotification":
                return Task.FromResult(Empty);
            case "SecurityEventNotification":
                return AnswerSecurityEventAsync(listener, call);
            default:
                return AnswerOwnAsync(listener, action, call);
        }
    }

    /// <summary>Answers the calls that the versions spell differently.</summary>
    protected abstract Task<object> AnswerOwnAsync(IListener listener, string action, JsonElement call);

    protected static string? Short(string? name) => name?[..Math.Min(name.Length, LongestName)];

    /// <summary>Null for a word that it does not know.</summary>
    protected static PlugStatus? StatusOf(string? word) =>
        word is [>= 'A', ..] && Enum.TryParse(word, ignoreCase: true, out PlugStatus status) && Enum.IsDefined(status) ? status : null;

    protected static async Task<string> StatusOfTagAsync(IListener listener, string tag) =>
        await listener.AuthorizeAsync(tag) ? "Accepted" : "Invalid";

    /// <summary>A charger sends an event again until it is answered, so the answer waits for the alarm to be stored.</summary>
    private static async Task<object> AnswerSecurityEventAsync(IListener listener, JsonElement call)
    {
        await listener.NoteSecurityEventAsync(call.Text("type") ?? "", call.Text("techInfo"));
        return Empty;
    }

    protected static string StatusOfTag(Taken taken) =>
        taken switch
        {
            { IsOfAnother: true } => "Blocked",
            { RefusesTag: true } => "Invalid",
            _ => "Accepted",
        };

    protected static StopCause CauseOf(string? reason) =>
        reason switch
        {
            null or "Local" => StopCause.Unclear,
            "EVDisconnected" => StopCause.CarLeft,
            "Other" => StopCause.Other,
            "HardReset" or "SoftReset" or "ImmediateReset" or "Reboot" or "PowerLoss" => StopCause.Interrupted,
            "GroundFault" or "OvercurrentFault" or "PowerQuality" => StopCause.Interrupted,
            "Remote" or "DeAuthorized" or "UnlockCommand" or "EmergencyStop" or "MasterPass" => StopCause.Dismissed,
            _ => StopCause.Unclear,
        };

    protected static async Task<object> BootAsync(IListener listener, string vendor, string model, string? firmware)
    {
        await listener.BootAsync(new Nameplate(Short(vendor), Short(model), Short(firmware)));
        return new
        {
            status = "Accepted",
            currentTime = listener.Now,
            interval = (int)HeartbeatPeriod.TotalSeconds,
        };
    }

    protected CallException Missing(string field) => new(MissingFieldCode, $"{field} is missing, or of the wrong type");

    protected CallException Unknown(string action) =>
        new("NotImplemented", $"{Problems.Quote(action)} is not an action that a charger sends in {protocol}");
}
