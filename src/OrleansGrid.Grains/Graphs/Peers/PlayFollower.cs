using Microsoft.Extensions.Logging;
using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Graphs.Peers;

/// <summary>Sees a round that peers play to its end, on a timer of the rounds' grain, whether or not the call that opened it still waits.</summary>
internal sealed partial class PlayFollower(
    Grain rounds,
    Func<Task<(RoundHead Head, string? ETag)>> readHead,
    Func<Round, RoundHead, string?, Task> commit,
    ILogger logger
)
{
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(250);

    private PeerPlay? _play;
    private IGrainTimer? _timer;

    public void Follow(PeerPlay play)
    {
        _play = _play?.Cut == play.Cut ? _play : play;
        _timer ??= rounds.RegisterGrainTimer(TickAsync, new GrainTimerCreationOptions(Tick, Tick) { KeepAlive = true });
    }

    private async Task TickAsync()
    {
        try
        {
            (RoundHead head, string? eTag) = await readHead();
            if (head.Open != _play!.Cut)
            {
                _timer!.Dispose();
                (_play, _timer) = (null, null);
            }
            else if (await _play.TickAsync() is { } round)
            {
                await commit(round, head, eTag);
            }
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            LogTickFailed(rounds.GetPrimaryKeyString(), e.Message);
        }
    }

    [LoggerMessage(LogLevel.Warning, "The round that peers play in market {Market} is held up, and will be tried again: {Cause}")]
    private partial void LogTickFailed(string market, string cause);
}
