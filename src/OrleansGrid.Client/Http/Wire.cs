using System.Text.Json.Serialization;

namespace OrleansGrid.Client.Http;

/// <summary>All that is sent or read as JSON. It is generated at build time, so that trimming and native AOT need no reflection.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    Converters = [typeof(ClockTime)]
)]
[JsonSerializable(typeof(BidBody))]
[JsonSerializable(typeof(Correction))]
[JsonSerializable(typeof(DeviceSettings))]
[JsonSerializable(typeof(GrantEvent))]
[JsonSerializable(typeof(IssuedKey))]
[JsonSerializable(typeof(LimitSettings))]
[JsonSerializable(typeof(MarketSettings))]
[JsonSerializable(typeof(Page<DeviceOutcome>))]
[JsonSerializable(typeof(Page<DeviceState>))]
[JsonSerializable(typeof(Page<LedgerEntry>))]
[JsonSerializable(typeof(Page<Statement>))]
[JsonSerializable(typeof(Preferences))]
[JsonSerializable(typeof(ProblemDetails))]
[JsonSerializable(typeof(RoundOutcome))]
[JsonSerializable(typeof(RoundSummary))]
[JsonSerializable(typeof(SessionTerms))]
[JsonSerializable(typeof(Settlement))]
[JsonSerializable(typeof(TariffBody))]
internal sealed partial class Wire : JsonSerializerContext;

internal sealed record Page<T>([property: JsonRequired] IReadOnlyList<T> Items, string? Next);

internal sealed record ProblemDetails(string? Detail, IReadOnlyList<FieldError>? Errors);

internal sealed record TariffBody([property: JsonRequired] IReadOnlyList<TariffPrice> Prices);

internal sealed record BidBody(decimal Bid);

internal sealed record IssuedKey([property: JsonRequired] string Key);

internal sealed record GrantEvent(int Amps, DateTimeOffset Until, string? Session, DateTimeOffset At);
