namespace OrleansGrid.Grains.Charging.Sites;

internal enum QuoteUrgency
{
    /// <summary>Somebody is waiting for the answer.</summary>
    Asked,

    /// <summary>A stream is keeping itself up to date. Thousands do so after a gate, and those who ask go before them.</summary>
    Background,
}

/// <summary>
/// Where a silo works out prices. Each runs on a thread of its own, since on the pool's few threads it would hold up the grains.
/// Quotes take at most half the cores, and so do bills.
/// </summary>
internal sealed class PricingThreads : IDisposable
{
    private static readonly int AtOnce = Math.Max(1, Environment.ProcessorCount / 2);

    private readonly SemaphoreSlim _bills = new(AtOnce);
    private readonly SemaphoreSlim _quotes = new(AtOnce);
    private readonly SemaphoreSlim _backgroundQuotes = new(AtOnce);
    private readonly CancellationTokenSource _stopped = new();

    public Task<T> BillAsync<T>(Func<T> work) => InTurnAsync(_bills, () => OnThreadAsync(work));

    public Task<T> QuoteAsync<T>(Func<T> work, QuoteUrgency urgency) =>
        urgency == QuoteUrgency.Background
            ? InTurnAsync(_backgroundQuotes, () => QuoteAsync(work, QuoteUrgency.Asked))
            : InTurnAsync(_quotes, () => OnThreadAsync(work));

    /// <summary>Gives up the work that has not begun.</summary>
    public void Dispose() => _stopped.Cancel();

    private static Task<T> OnThreadAsync<T>(Func<T> work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private async Task<T> InTurnAsync<T>(SemaphoreSlim turns, Func<Task<T>> work)
    {
        await turns.WaitAsync(_stopped.Token).ConfigureAwait(false);
        try
        {
            return await work().ConfigureAwait(false);
        }
        finally
        {
            turns.Release();
        }
    }
}
