using System.Text.Json.Serialization;

namespace OrleansGrid.Client.Http;

/// <summary>All that is sent or read as JSON. It is generated at build time, so that trimming and native AOT need no reflection.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    Converters = [typeof(ClockTime)]
)]
[JsonSerializable(typeof(AvailabilityBody))]
[JsonSerializable(typeof(BidBody))]
[JsonSerializable(typeof(ChargerAnswer))]
[JsonSerializable(typeof(ChargerSettings))]
[JsonSerializable(typeof(ChargerState))]
[JsonSerializable(typeof(Correction))]
[JsonSerializable(typeof(DeviceSettings))]
[JsonSerializable(typeof(GrantEvent))]
[JsonSerializable(typeof(IssuedKey))]
[JsonSerializable(typeof(LimitSettings))]
[JsonSerializable(typeof(LinkBody))]
[JsonSerializable(typeof(MarketSettings))]
[JsonSerializable(typeof(MeterSettings))]
[JsonSerializable(typeof(MeterState))]
[JsonSerializable(typeof(Page<Alarm>))]
[JsonSerializable(typeof(Page<ChargerFrame>))]
[JsonSerializable(typeof(Page<DeviceOutcome>))]
[JsonSerializable(typeof(Page<DeviceState>))]
[JsonSerializable(typeof(Page<LedgerEntry>))]
[JsonSerializable(typeof(Page<Statement>))]
[JsonSerializable(typeof(Page<StationState>))]
[JsonSerializable(typeof(Preferences))]
[JsonSerializable(typeof(ProblemDetails))]
[JsonSerializable(typeof(ReadingBody))]
[JsonSerializable(typeof(ResetBody))]
[JsonSerializable(typeof(RoundOutcome))]
[JsonSerializable(typeof(RoundSummary))]
[JsonSerializable(typeof(SessionTerms))]
[JsonSerializable(typeof(SettingBody))]
[JsonSerializable(typeof(Settlement))]
[JsonSerializable(typeof(StationSettings))]
[JsonSerializable(typeof(TariffBody))]
internal sealed partial class Wire : JsonSerializerContext;

internal sealed record Page<T>([property: JsonRequired] IReadOnlyList<T> Items, string? Next);

internal sealed record ProblemDetails(string? Detail, IReadOnlyList<FieldError>? Errors);

internal sealed record TariffBody([property: JsonRequired] IReadOnlyList<TariffPrice> Prices);

internal sealed record ReadingBody(IReadOnlyList<decimal?> Amps);

internal sealed record BidBody(decimal Bid);

internal sealed record LinkBody(decimal Penalty);

internal sealed record IssuedKey([property: JsonRequired] string Key);

internal sealed record GrantEvent(int Amps, DateTimeOffset Until, string? Session, DateTimeOffset At);

internal sealed record AvailabilityBody(bool Available);

internal sealed record ResetBody(bool Hard);

internal sealed record SettingBody(string Value);
