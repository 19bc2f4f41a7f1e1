using System.Text.Json.Serialization;

namespace OrleansGrid.Charging.Faults;

/// <summary>Something that the service cannot put right alone. <c>Subject</c> is a device's, a station's or a limit's id, a feed, or a utility's event.</summary>
internal sealed record Alarm(DateTimeOffset At, string Kind, string Subject, string Detail)
{
    public const string OverLimit = "over-limit";
    public const string Overdraw = "overdraw";
    public const string RefusedProfile = "refused-profile";
    public const string SuspectMeter = "suspect-meter";
    public const string NoSession = "no-session";
    public const string ChargerFault = "charger-fault";
    public const string NotCharging = "not-charging";
    public const string SecurityEvent = "security-event";
    public const string MeterFailed = "meter-failed";
    public const string FeedFailed = "feed-failed";
    public const string MissingPrice = "missing-price";
    public const string UtilityFailed = "utility-failed";
    public const string BadEvent = "bad-event";
    public const string WebhookFailed = "webhook-failed";
    public const string LedgerConflict = "ledger-conflict";

    /// <summary>Only in a list of alarms.</summary>
    public string? Id { get; init; }

    public DateTimeOffset? AcknowledgedAt { get; init; }

    public string? AcknowledgedBy { get; init; }

    /// <summary>Alarms of one kind and subject are kept once an hour, unless they differ in this.</summary>
    [JsonIgnore]
    public string? Topic { get; init; }

    public static Alarm OfNoSession(DateTimeOffset at, string device, string why) =>
        new(at, NoSession, device, $"its charging session could not be opened or changed: {why}");
}
