using System.Runtime.CompilerServices;

namespace OrleansGrid.Server.Events;

/// <summary>
/// A device's events. Grants and live outcomes are states, so only the latest is sent and a stream begins with them.
/// Closed rounds are history, read from storage, so none is missed or sent twice across a break.
/// </summary>
internal sealed class DeviceFeed(DeviceStreams streams, EventSources sources, GridOptions options, TimeProvider time)
{
    // A price can move with no word to the device, and a grain that restarts forgets its watchers.
    private static readonly TimeSpan IdlePeriod = TimeSpan.FromSeconds(15);

    // A site that has restarted may still cut a grant.
    private static readonly TimeSpan ChargingPeriod = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan ShortestPeriod = TimeSpan.FromMilliseconds(50);

    /// <summary>Ends when its key is replaced, or when the device opens too many newer streams.</summary>
    public async IAsyncEnumerable<DeviceEvent> ReadAsync(Subscription wanted, [EnumeratorCancellation] CancellationToken cancellation)
    {
        using DeviceStreams.OpenStream stream = streams.Open(wanted.Market, wanted.Device);
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(cancellation, stream.Ousted);
        using IEventSource source = await sources.OpenAsync(wanted, stream);
        DeviceLook? sent = null;
        long cursor = 0;
        long opened = 0;
        long? pingedAt = null;
        while (!ending.IsCancellationRequested)
        {
            DeviceLook look = await source.LookAsync();
            if (sent is null)
            {
                cursor = wanted.AfterRound ?? look.PostedRound;
            }

            // Asked after the look, so that nothing newer than the key's end is sent under it.
            if (wanted.Key is { } key && !await key.StillHoldsAsync())
            {
                yield break;
            }

            // Pings let each end notice a connection that has died. The first says where the stream starts.
            if (pingedAt is null || time.GetElapsedTime(pingedAt.Value) > IdlePeriod / 2)
            {
                pingedAt = time.GetTimestamp();
                yield return new DeviceEvent("ping", cursor, new PingView(options.Clock.GetUtcNow()));
            }

            if (look.Grant is { } grant && grant != sent?.Grant)
            {
                yield return new DeviceEvent("grant", cursor, grant with { At = options.Clock.GetUtcNow() });
            }

            if (look.Outcome is { } outcome && outcome != sent?.Outcome)
            {
                yield return new DeviceEvent("outcome", cursor, outcome);
            }

            if (wanted.Topics.HasFlag(Topics.Round) && look.PostedRound > cursor)
            {
                await foreach (ClosedView round in source.ClosedRoundsAsync(cursor, look.PostedRound))
                {
                    yield return new DeviceEvent("round", round.Round, round);
                }

                cursor = look.PostedRound;
            }

            if (wanted.Topics.HasFlag(Topics.Round) && look.OpenRound > opened)
            {
                opened = look.OpenRound.Value;
                yield return new DeviceEvent("open", cursor, new OpenView(opened));
            }

            sent = look;
            await WaitAsync(stream.Woken, look.MarketMoved, look.Grant?.Amps > 0 ? ChargingPeriod : IdlePeriod, ending.Token);
        }
    }

    private async Task WaitAsync(Task deviceChanged, Task marketMoved, TimeSpan period, CancellationToken cancellation)
    {
        long start = time.GetTimestamp();
        using var waiting = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        await Task.WhenAny(deviceChanged, marketMoved, Task.Delay(period, time, waiting.Token));
        await waiting.CancelAsync();

        // Changes in quick succession become one look.
        if (ShortestPeriod - time.GetElapsedTime(start) is { Ticks: > 0 } rest)
        {
            await Task.Delay(rest, time, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
