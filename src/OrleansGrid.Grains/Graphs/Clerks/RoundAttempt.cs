using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Grains.Markets;
using Polly;

namespace OrleansGrid.Grains.Graphs.Clerks;

/// <summary>Cuts a round, waits for rest, and writes its rows under an attempt of their own. Nobody reads them unless it is then committed.</summary>
internal sealed class RoundAttempt(string market, IGrainFactory grains, TimeProvider clock, TimeProvider time)
{
    private const int TalliesBeforeResend = 5;
    private const int FailedTalliesAllowed = 8;

    private static readonly TimeSpan LongestWaitForRest = TimeSpan.FromMinutes(10);

    private Tally? _lastTally;
    private int _unchangedTallies;

    private IMarketGrain MarketGrain => grains.Grain<IMarketGrain>(market);

    public async Task<Round> RunAsync(long number)
    {
        long epoch = await Retries.WhileTimingOut.RunAsync(MarketGrain.CutAsync);
        DateTimeOffset cutAt = clock.GetUtcNow();
        Recorded recorded;
        bool undisturbed;
        try
        {
            Tally atRest = await WaitForRestAsync(epoch);
            recorded = (await AskClerksAsync((clerk, after) => clerk.RecordAsync(number, epoch, after))).Aggregate((a, b) => a + b);
            undisturbed = recorded.Inputs == atRest.Inputs;
        }
        catch
        {
            await Task.WhenAny(MarketGrain.ReopenAsync(epoch));
            throw;
        }

        return await Retries.WhileTimingOut.RunAsync(() => MarketGrain.ReopenAsync(epoch)) && undisturbed
            ? new Round(number, cutAt, epoch, recorded.Devices, recorded.Selected, recorded.Total)
            : throw new RefusedException(Refusal.Unavailable, "round", $"round {number} was disturbed while it closed, and is still open; try again");
    }

    private async Task<Tally> WaitForRestAsync(long epoch)
    {
        long start = time.GetTimestamp();
        int failures = 0;

        // A device that is restarting answers the next time.
        ResiliencePipeline untilAtRest = Retries.When(
            tried =>
                tried.Outcome.Result is Tally sum
                    ? !sum.IsAtRest && time.GetElapsedTime(start) < LongestWaitForRest
                    : ++failures <= FailedTalliesAllowed,
            mostRetries: int.MaxValue,
            TimeSpan.FromMilliseconds(5),
            TimeSpan.FromSeconds(1)
        );
        return await untilAtRest.RunAsync(() => TallyAsync(epoch)) is { IsAtRest: true } atRest
            ? atRest
            : throw new RefusedException(Refusal.Unavailable, "round", "the devices did not come to rest, and the round is still open; try again");
    }

    private async Task<Tally> TallyAsync(long epoch)
    {
        // A sum that neither balances nor moves means that a signal went to an activation that is gone.
        bool resend = _unchangedTallies == TalliesBeforeResend;
        Tally tally = (await AskClerksAsync((clerk, after) => clerk.TallyAsync(epoch, resend, after))).Aggregate((a, b) => a + b);
        _unchangedTallies = tally == _lastTally && !resend ? _unchangedTallies + 1 : 0;
        _lastTally = tally;
        return tally;
    }

    private Task<List<T>> AskClerksAsync<T>(Func<IClerkGrain, string?, Task<PageDone<T>>> ask) => grains.AskClerksAsync(market, ask);
}
