using Polly;

namespace OrleansGrid.Grains.Core;

/// <summary>
/// Keeps a write whose sender has died or given up from arriving late, and undoing a later write that was acknowledged.
/// Writes carry the time at which they were sent, and a grain turns back one that is older than its last, or than itself.
/// A sender that is still there just sends again, so clocks that disagree cost a message and never a write.
/// </summary>
internal struct Fence()
{
    private const string StampKey = "sent";

    private static readonly ResiliencePipeline WhileOvertaken = Retries.When(
        tried => tried.Outcome.Exception is OvertakenException,
        mostRetries: 50,
        TimeSpan.FromMilliseconds(1),
        TimeSpan.FromMilliseconds(50)
    );

    private static long _ticksBehind;

    private long _latest = Now;

    private static long Now => TimeProvider.System.GetUtcNow().UtcTicks + Volatile.Read(ref _ticksBehind);

    public static async Task SendAsync(Func<Task> write)
    {
        // Nearly every write passes at once, and is spared the cost of the retries.
        try
        {
            await TrySendAsync(write);
        }
        catch (OvertakenException)
        {
            await SendAgainAsync(write);
        }
    }

    /// <summary>Comes first in a grain's write.</summary>
    public void Pass()
    {
        if (RequestContext.Get(StampKey) is long sent)
        {
            RequestContext.Remove(StampKey);
            _latest = sent >= _latest ? sent : throw new OvertakenException(_latest);
        }
    }

    /// <summary>Notes a write that came another way.</summary>
    public void Raise() => _latest = Math.Max(_latest, Now);

    private static async Task SendAgainAsync(Func<Task> write)
    {
        try
        {
            await WhileOvertaken.RunAsync(() => TrySendAsync(write));
        }
        catch (OvertakenException)
        {
            throw new RefusedException(Refusal.Unavailable, "", "other writes kept getting ahead of this one; try again");
        }
    }

    private static async Task TrySendAsync(Func<Task> write)
    {
        try
        {
            RequestContext.Set(StampKey, Now);
            await write();
        }
        catch (OvertakenException e)
        {
            Volatile.Write(ref _ticksBehind, Math.Max(Volatile.Read(ref _ticksBehind), e.Latest - TimeProvider.System.GetUtcNow().UtcTicks));
            throw;
        }
    }
}

[GenerateSerializer]
[Alias("orleansgrid.overtaken")]
internal sealed class OvertakenException(long latest) : Exception("A later write came first.")
{
    [Id(0)]
    public long Latest { get; } = latest;
}
