using System.Text.Json.Serialization;
using OrleansGrid.Mechanisms.Peers;

namespace OrleansGrid.Server.Events;

/// <summary>The kinds of event that a stream can be asked for.</summary>
[Flags]
internal enum Topics
{
    None = 0,
    Grant = 1,
    Outcome = 2,
    Round = 4,
    All = Grant | Outcome | Round,
}

/// <summary>One server-sent event. Its id is the last closed round that the stream has dealt with, which is where it resumes.</summary>
internal sealed record DeviceEvent(string Name, long Id, object Data);

/// <summary>The current that a charger may draw until the slot ends. <c>At</c> is the service's time, for a device whose own clock is wrong.</summary>
internal sealed record GrantView(int Amps, DateTimeOffset Until, string? Session, DateTimeOffset At = default);

/// <summary>A device's binding outcome in a closed round. A charger has one for each round that billed it.</summary>
internal sealed record ClosedView(
    long Round,
    DateTimeOffset ClosedAt,
    bool Selected,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] int? Slot,
    decimal Payment
)
{
    public decimal? Kwh { get; init; }

    /// <summary>What that energy cost, if anything. It is owed beside the payment.</summary>
    public decimal? EnergyCost { get; init; }

    public Standing? Standing { get; init; }
}

/// <summary>The round that peers are to play now.</summary>
internal sealed record OpenView(long Round);

internal sealed record PingView(DateTimeOffset At);
