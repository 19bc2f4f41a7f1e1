using OrleansGrid.Grains.Markets;
using OrleansGrid.Server.Http;
using OrleansGrid.Server.Markets;

namespace OrleansGrid.Server.Events;

/// <summary>What a stream asks for. <c>Key</c> is null for a key that cannot be revoked, and <c>AfterRound</c> for a stream that starts from now.</summary>
internal sealed record Subscription(MarketInfo Market, string Device, Topics Topics, long? AfterRound, KeyCheck? Key, bool IsOperator);

/// <summary>How a device stands, as far as its stream asks.</summary>
/// <param name="PostedRound">Its outcomes are in the ledger up to this round.</param>
/// <param name="MarketMoved">Completes when the market has moved on.</param>
internal sealed record DeviceLook(long PostedRound, Task MarketMoved)
{
    public GrantView? Grant { get; init; }

    public OutcomeView? Outcome { get; init; }

    /// <summary>The round that peers are to play now.</summary>
    public long? OpenRound { get; init; }
}

/// <summary>Where one stream's events come from.</summary>
internal interface IEventSource : IDisposable
{
    /// <summary>Arms the stream, and then reads.</summary>
    Task<DeviceLook> LookAsync();

    /// <summary>The device's outcomes in the rounds after one and up to that of the last look, oldest first.</summary>
    IAsyncEnumerable<ClosedView> ClosedRoundsAsync(long after, long through);
}
