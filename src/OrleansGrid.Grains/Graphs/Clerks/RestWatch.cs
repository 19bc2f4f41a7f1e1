using OrleansGrid.Grains.Graphs.Devices;
using Polly;

namespace OrleansGrid.Grains.Graphs.Clerks;

/// <summary>Waits, after a cut, until a <see cref="Tally"/> proves that the auction has come to rest.</summary>
internal sealed class RestWatch(string market, long epoch, IGrainFactory grains, SiloCensus silos, TimeProvider time)
{
    private const int MostIdleLooks = 5;
    private const int TalliesBeforeResend = 5;
    private const int FailedTalliesAllowed = 8;

    private static readonly TimeSpan LongestWait = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan CensusPause = TimeSpan.FromMilliseconds(10);

    private readonly long _start = time.GetTimestamp();
    private Tally? _lastTally;
    private int _unchangedTallies;

    private bool HasTimeLeft => time.GetElapsedTime(_start) < LongestWait;

    /// <summary>The proof from the silos' own sums. Null if they have lost track of a device since <paramref name="before"/>, or do not balance.</summary>
    public async Task<Census?> OfSilosAsync(Census before)
    {
        Census? census = await silos.FirstAsync(market, epoch);
        int idleLooks = 0;
        while (census?.IsUnbrokenSince(before) == true && idleLooks < MostIdleLooks && HasTimeLeft)
        {
            if (census.IsAtRest)
            {
                return census;
            }

            idleLooks = census.IsBusy ? 0 : idleLooks + 1;
            await Task.Delay(CensusPause, time);
            census = await silos.AgainAsync(market, epoch);
        }

        return null;
    }

    /// <summary>The proof from every device, which wakes those that sleep and repairs a lost signal.</summary>
    public async Task<Tally> OfDevicesAsync()
    {
        int failures = 0;

        // A device that is restarting answers the next time.
        ResiliencePipeline untilAtRest = Retries.When(
            tried => tried.Outcome.Result is Tally sum ? !sum.IsAtRest && HasTimeLeft : ++failures <= FailedTalliesAllowed,
            mostRetries: int.MaxValue,
            TimeSpan.FromMilliseconds(5),
            TimeSpan.FromSeconds(1)
        );
        return await untilAtRest.RunAsync(TallyAsync) is { IsAtRest: true } atRest
            ? atRest
            : throw new RefusedException(Refusal.Unavailable, "round", "the devices did not come to rest, and the round is still open; try again");
    }

    private async Task<Tally> TallyAsync()
    {
        // Asking every device while some still work would only slow them down.
        while (await silos.AgainAsync(market, epoch) is { IsBusy: true } && HasTimeLeft)
        {
            await Task.Delay(CensusPause, time);
        }

        // A sum that neither balances nor moves means that a signal went to an activation that is gone.
        bool resend = _unchangedTallies == TalliesBeforeResend;
        List<Tally> pages = await grains.AskClerksAsync<IClerkGrain, Tally>(market, (clerk, after) => clerk.TallyAsync(epoch, resend, after));
        Tally tally = pages.Aggregate((a, b) => a + b);
        _unchangedTallies = tally == _lastTally && !resend ? _unchangedTallies + 1 : 0;
        _lastTally = tally;
        return tally;
    }
}
