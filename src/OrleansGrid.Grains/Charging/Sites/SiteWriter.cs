using OrleansGrid.Charging;

namespace OrleansGrid.Grains.Charging.Sites;

/// <summary>
/// Stores a site's output, one lot at a time. All that happens while one lot is written goes into the next, so a thousand reports at
/// once cost a few writes. The site changes before the write that records it, so after any failure both are dropped.
/// </summary>
/// <param name="site">The site.</param>
/// <param name="clock">The markets' time.</param>
/// <param name="storeAndSend">Gets each lot as it is taken.</param>
internal sealed class SiteWriter(Site site, TimeProvider clock, Func<SiteOutput, Task> storeAndSend)
{
    private Task _writing = Task.CompletedTask;
    private Task? _next;
    private bool _isAbandoned;

    public bool HasFailed => _isAbandoned || _writing.IsFaulted || _writing.IsCanceled;

    /// <summary>Completes when all that the site has done so far is stored and sent.</summary>
    public Task StoredAsync()
    {
        if (_isAbandoned)
        {
            return Task.FromException(Restarting());
        }

        if (_next is null && !HasFailed && site.HasOutput(clock.GetUtcNow()))
        {
            _next = WriteNextAsync();
        }

        return _next ?? _writing;
    }

    /// <summary>Nothing more of this site is stored.</summary>
    public void Abandon() => _isAbandoned = true;

    private static RefusedException Restarting() => new(Refusal.Unavailable, "", "the site is restarting; try again");

    private async Task WriteNextAsync()
    {
        // Yielding lets the calls that are already waiting join this lot.
        await _writing.ConfigureAwait(ConfigureAwaitOptions.ContinueOnCapturedContext | ConfigureAwaitOptions.ForceYielding);
        (_writing, _next) = (_next!, null);
        if (_isAbandoned)
        {
            throw Restarting();
        }

        await storeAndSend(site.TakeOutput(clock.GetUtcNow()));
    }
}
