using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Graphs.Devices;

/// <summary>The signals on their way to a market's devices on one other silo. One lot travels at a time, and the next gathers meanwhile.</summary>
internal sealed class Postbag(MarketInfo market, ISwitchboardService silo)
{
    private const int LettersInLot = 1_000;

    private readonly Lock _lock = new();
    private readonly Queue<Posted> _waiting = new();
    private bool _isSending;

    /// <summary>Null if the device has left that silo, or the silo does not answer.</summary>
    public Task<Receipt?> PostAsync(Letter letter)
    {
        var posted = new Posted(letter);
        lock (_lock)
        {
            _waiting.Enqueue(posted);
            if (!_isSending)
            {
                _isSending = true;
                _ = SendAllAsync();
            }
        }

        return posted.Task;
    }

    private async Task SendAllAsync()
    {
        await Task.Yield();
        while (TakeLotOrStop() is { Length: > 0 } lot)
        {
            try
            {
                market.Counters.CountSignalMessage();
                Receipt?[] receipts = await silo.TellAsync(market.Id, [.. lot.Select(posted => posted.Letter)]);
                foreach ((Posted posted, Receipt? receipt) in lot.Zip(receipts))
                {
                    posted.SetResult(receipt);
                }
            }
            catch (Exception e) when (e is not OutOfMemoryException)
            {
                // Those that wait are turned back too, or each lot would wait out a timeout of its own.
                Array.ForEach([.. lot, .. Take(int.MaxValue)], posted => posted.SetResult(null));
            }
        }
    }

    private Posted[] TakeLotOrStop()
    {
        lock (_lock)
        {
            _isSending = _waiting.Count > 0;
            return Take(LettersInLot);
        }
    }

    private Posted[] Take(int most)
    {
        lock (_lock)
        {
            return [.. Enumerable.Range(0, Math.Min(most, _waiting.Count)).Select(_ => _waiting.Dequeue())];
        }
    }

    private sealed class Posted(Letter letter) : TaskCompletionSource<Receipt?>(TaskCreationOptions.RunContinuationsAsynchronously)
    {
        public Letter Letter => letter;
    }
}
